"""Versions, runs, overrides and decisions, to read only: every change goes through the portal."""

from collections.abc import Iterable
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.admin import ByRole, FactAdmin, PlainAdmin
from audit.roles import Duty
from valuation.models import Approval, MethodologyVersion, Override, Run, SignOff


@admin.register(MethodologyVersion)
class MethodologyVersionAdmin(FactAdmin):
    """To read only: drafts are written and published in the portal, where a second person is asked for."""

    edit_duty = frozenset()
    list_display = ("methodology", "number", "first_day", "published_by", "published_at")
    list_filter = ("methodology", "state")
    search_fields = ("methodology__code", "note")
    fields = (
        "methodology",
        "number",
        "first_day",
        "notice_days",
        "note",
        "published_by",
        "published_at",
        "void",
        "rules",
    )
    readonly_fields = ["rules"]

    @admin.display(description=_("rules"))
    def rules(self, version: MethodologyVersion) -> str:
        return format_html("<pre>{}</pre>", version.text)

    def name_of(self, version: MethodologyVersion) -> str:
        return _name(version)


def _name(version: MethodologyVersion) -> str:
    return gettext("%(name)s, version %(number)s") % {
        "name": version.methodology.name,
        "number": version.number,
    }


def _links(links: Iterable[tuple[str, Any]]) -> str:
    return format_html_join(" · ", '<a href="{}">{}</a>', links)


class RecordAdmin(ByRole, PlainAdmin):
    edit_duty: Duty = frozenset()
    ordering = ["-pk"]
    list_per_page = 50

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return list(self.fields or ())


class ApprovedFilter(admin.SimpleListFilter):
    title, parameter_name = _("approval"), "approved"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("Approved")), ("no", _("Not approved"))]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(approval__isnull=self.value() == "no") if self.value() else queryset


@admin.register(Run)
class RunAdmin(RecordAdmin):
    list_display = ["id", "date", "state", "account_count", "total", "actor", "started_at", "valuations"]
    list_filter = ["state", ApprovedFilter]
    search_fields = ["=id", "actor"]
    date_hierarchy = "date"
    fields = [
        *("date", "price_day", "state", "error", "actor", "started_at", "finished_at"),
        *(
            "account_count",
            "incomplete_count",
            "line_count",
            "total",
            "valuations",
            "inputs",
            "engine_version",
        ),
    ]

    @admin.display(description=_("results"))
    def valuations(self, run: Run) -> str:
        page = reverse("portal:run", args=[run.pk])
        return _links([(f"{page}?tab=accounts", gettext("valuations")), (page, gettext("problems"))])

    @admin.display(description=_("inputs"))
    def inputs(self, run: Run) -> str:
        pinned = gettext("up to change set %(number)s") % {"number": run.pin}
        versions = MethodologyVersion.objects.filter(pk__in=run.versions).select_related("methodology")
        rules = [
            (
                f"{reverse('portal:fact', args=[version._meta.label_lower, version.pk])}?pin={run.pin}",
                _name(version),
            )
            for version in versions
        ]
        return _links([(reverse("portal:change-set", args=[run.pin]), pinned), *rules])


@admin.register(Override)
class OverrideAdmin(RecordAdmin):
    list_display = ["id", "kind", "instrument", "currency", "figure", "first_day", "last_day", "standing"]
    list_select_related = ["instrument"]
    list_filter = ["state", "kind"]
    search_fields = ["instrument__code", "instrument__isin", "currency", "reason"]
    fields = [
        *("standing", "kind", "instrument", "currency", "figure", "adds_accrued", "first_day", "last_day"),
        *("reason", "document", "proposed_by", "proposed_at", "decided_by", "decided_at", "decision_comment"),
        *("ended_by", "ended_at", "end_comment"),
    ]

    @admin.display(description=_("state"), ordering="state")
    def standing(self, override: Override) -> str:
        return _links([(reverse("portal:override", args=[override.pk]), override.get_state_display())])


@admin.register(Approval)
class ApprovalAdmin(RecordAdmin):
    list_display = ["run", "by", "at", "comment", "supersedes"]
    fields = ["run", "by", "at", "comment", "supersedes"]
    list_select_related = ["run", "by"]
    search_fields = ["=run__id", "by__username", "comment"]
    date_hierarchy = "at"


@admin.register(SignOff)
class SignOffAdmin(RecordAdmin):
    list_display = ["problem", "since", "run", "by", "at", "comment"]
    fields = ["problem", "since", "run", "by", "at", "comment"]
    list_select_related = ["cause", "run", "by"]
    search_fields = ["cause__item", "by__username", "comment"]
    date_hierarchy = "at"

    @admin.display(description=_("problem"))
    def problem(self, sign_off: SignOff) -> str:
        return sign_off.cause.message_in(sign_off.run)
