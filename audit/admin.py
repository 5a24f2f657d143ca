"""The admin of every fact: a reason for each change, voiding in place of deletion, access by role."""

from collections.abc import Callable
from typing import Any, ClassVar, cast

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.contrib.admin.utils import unquote
from django.contrib.admin.widgets import AutocompleteSelect
from django.contrib.auth.models import User
from django.db import DataError, IntegrityError
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.formats import number_format
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor, change_set, inputs_held_still
from audit.errors import Refused
from audit.fields import ExactField
from audit.forms import FactForm, FactRowForm, ReasonForm
from audit.models import ChangeSet, Channel
from audit.paging import BoundedPaginator
from audit.queries import content_fields, fact_models, named_by, nearest_first, still_referring
from audit.roles import EDIT_INPUTS, READ, Duty, may
from audit.signals import written_by_hand

ROWS_NAMED = 20
FORM_ONLY = ("seen", "change_reason")


def admin_actor(request: HttpRequest) -> Actor:
    return Actor.of(cast(User, request.user), Channel.ADMIN)


def _check_written(request: HttpRequest, change: ChangeSet) -> None:
    for _receiver, warnings in written_by_hand.send(ChangeSet, change=change):
        for warning in warnings or ():
            messages.warning(request, warning)


class ByRole:
    """What a page and an inline share. An empty `edit_duty` makes the rows read-only for everyone."""

    model: Any
    readonly_fields: ClassVar[Any]
    edit_duty: Duty = EDIT_INPUTS

    def has_module_permission(self, request: HttpRequest) -> bool:
        return may(request.user, READ)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return may(request.user, READ)

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return may(request.user, self.edit_duty)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return may(request.user, self.edit_duty)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    @admin.display(description=_("state"), ordering="void")
    def state(self, fact: Any) -> str:
        return (
            format_html('<span class="void">{}</span>', gettext("void")) if fact.void else gettext("in force")
        )

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return [*self.readonly_fields, "state"]

    def shown_fields(self, chosen: Any) -> list[Any]:
        return list(chosen or (f.name for f in content_fields(self.model) if f.editable and f.name != "void"))

    def related_fields(self) -> list[str]:
        return [f.name for f in content_fields(self.model) if f.is_relation]


class PlainAdmin(admin.ModelAdmin):
    """Titles that need no word to change its case, as Russian would have the stock ones do."""

    def name_of(self, obj: Any) -> str:
        return str(obj)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        title = capfirst(self.opts.verbose_name_plural)
        return super().changelist_view(request, {"title": title, **(extra_context or {})})

    def render_change_form(self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any) -> Any:
        kind, row = capfirst(self.opts.verbose_name), context["original"]
        if row is None:
            context["title"] = gettext("%(kind)s: a new record") % {"kind": kind}
        else:
            context |= {"title": kind, "subtitle": self.name_of(row)}
        return super().render_change_form(request, context, *args, **kwargs)

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field: Any = super().formfield_for_foreignkey(db_field, request, **kwargs)
        if not isinstance(field.widget, AutocompleteSelect):
            field.label_from_instance = lambda row: getattr(row, "name", "") or str(row)
        return field

    def action_checkbox(self, obj: Any) -> SafeString:
        box = forms.CheckboxInput(
            {"class": "action-select", "aria-label": self.name_of(obj)}, lambda _: False
        )
        return box.render(ACTION_CHECKBOX_NAME, str(obj.pk))


class FactInline(ByRole, admin.TabularInline):
    """Saved in its parent's change set, under its parent's reason."""

    form = FactRowForm
    extra = 0
    show_change_link = True

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        closing = ["void", "seen"] if self.has_change_permission(request) else ["state"]
        return [*self.shown_fields(self.fields), *closing]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related(*self.related_fields())


def _figure_column(field: ExactField) -> Callable[[Any], str | None]:
    @admin.display(description=field.verbose_name, ordering=field.name)
    def figure(fact: Any) -> str | None:
        value = getattr(fact, field.name)
        return None if value is None else number_format(value, force_grouping=True)

    return figure


def _explained(error: Exception) -> str:
    """What the database refused, in the words of the constraint where it has any."""
    details = getattr(error.__cause__, "diag", None)
    if details is None:
        return str(error)
    for model in fact_models().values():
        for constraint in model._meta.constraints:
            if constraint.name == details.constraint_name:
                return str(constraint.get_violation_error_message())
    return details.message_primary


class FactAdmin(ByRole, PlainAdmin):
    """Without `search_fields`, it searches by key, code, ISIN and date, which suits millions of rows."""

    form = FactForm
    actions = ["void_selected", "restore_selected"]
    change_form_template = "admin/fact_change_form.html"
    ordering = ["-pk"]
    list_per_page = 50
    list_select_related = ()  # Prefetched for the page instead: a join would precede the sort.
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER

    def get_paginator(
        self, request: HttpRequest, queryset: Any, per_page: int, *args: Any, **kwargs: Any
    ) -> Any:
        return BoundedPaginator(queryset, per_page, asked=request.GET.get("p", ""))

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        figures = {f.name: _figure_column(f) for f in self.opts.fields if isinstance(f, ExactField)}
        return [*(figures.get(str(column), column) for column in self.list_display), "state"]

    def get_list_filter(self, request: HttpRequest) -> list[Any]:
        return [*self.list_filter, "void"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).prefetch_related(*self.related_fields())

    def get_search_fields(self, request: HttpRequest) -> Any:
        return self.search_fields or self.model.key_fields()

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        if request.resolver_match and request.resolver_match.url_name == "autocomplete":
            queryset = queryset.live()
            if any(field.name == "code" for field in self.opts.fields):
                queryset = nearest_first(queryset, search_term.replace("\0", "").strip())
        if self.search_fields:
            return super().get_search_results(request, queryset, search_term.replace("\0", ""))
        return queryset & named_by(self.model, search_term), False

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        fieldsets = list(self.fieldsets or [(None, {"fields": self.shown_fields(self.fields)})])
        if obj is None:
            closing = ["change_reason"]
        else:
            closing = ["void", *FORM_ONLY] if self.has_change_permission(request, obj) else ["state"]
        return [*fieldsets, (None, {"fields": closing, "classes": ["closing"]})]

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.method != "POST" or not self.has_change_permission(request):
            return super().changeform_view(request, *args, **kwargs)
        return self._in_turn(
            request, lambda: super(FactAdmin, self).changeform_view(request, *args, **kwargs)
        )

    def _in_turn(self, request: HttpRequest, write: Callable[[], HttpResponse]) -> HttpResponse:
        """Validates and writes while no one else can; what the database still refuses becomes a message."""
        try:
            with inputs_held_still():
                return write()
        except (IntegrityError, DataError, Refused) as error:
            messages.error(request, gettext("Nothing was saved. %(why)s") % {"why": _explained(error)})
            return HttpResponseRedirect(request.get_full_path())

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        """`save_related` saves it, in one change set with its inlines."""

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        if (
            change
            and not set(form.changed_data) - set(FORM_ONLY)
            and not any(f.has_changed() for f in formsets)
        ):
            raise Refused(gettext("No field was changed."))
        with change_set(admin_actor(request), form.cleaned_data["change_reason"]) as made:
            form.instance.save()
            super().save_related(request, form, formsets, change)
            _check_written(request, made)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        fact = self.get_object(request, unquote(object_id))
        if fact is None:
            raise Http404
        return redirect("portal:fact", self.opts.label_lower, fact.pk)

    @admin.action(description=_("Void the selected rows"), permissions=["change"])
    def void_selected(self, request: HttpRequest, queryset: QuerySet[Any]) -> HttpResponse:
        return self._set_void(request, queryset, void=True)

    @admin.action(description=_("Restore the selected rows"), permissions=["change"])
    def restore_selected(self, request: HttpRequest, queryset: QuerySet[Any]) -> HttpResponse:
        return self._set_void(request, queryset, void=False)

    def _set_void(self, request: HttpRequest, queryset: QuerySet[Any], *, void: bool) -> HttpResponse:
        rows = queryset.exclude(void=void)
        form = ReasonForm(request.POST if "confirmed" in request.POST else None)

        def write() -> HttpResponse:
            with change_set(admin_actor(request), form.cleaned_data["reason"]) as made:
                count = rows.update(void=void)
                _check_written(request, made)
            done = gettext("Rows voided: %(count)s.") if void else gettext("Rows restored: %(count)s.")
            messages.success(request, done % {"count": count})
            return HttpResponseRedirect(request.get_full_path())

        if not rows.exists():
            messages.warning(request, gettext("The selected rows are already in that state."))
            return HttpResponseRedirect(request.get_full_path())
        if form.is_valid():
            return self._in_turn(request, write)
        context = {
            **self.admin_site.each_context(request),
            "title": gettext("Void the selected rows") if void else gettext("Restore the selected rows"),
            "opts": self.opts,
            "form": form,
            "void": void,
            "count": rows.count(),
            "rows": rows[:ROWS_NAMED],
            "referring": [model._meta.verbose_name_plural for model in still_referring(rows)] if void else [],
            "selection": [
                (name, value)
                for name in ("action", "select_across", "index", ACTION_CHECKBOX_NAME)
                for value in request.POST.getlist(name)
            ],
        }
        return TemplateResponse(request, "admin/fact_void.html", context)


class KeyedAdmin(FactAdmin):
    """For rows that have no name of their own."""

    search_help_text = _("Whole codes, ISINs, ids or dates, separated by spaces: SBER 31.03.2025")
