"""The schedule, in place of django-celery-beat's own pages: a change takes a reason and is audited."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_celery_beat import admin as _stock  # noqa: F401 - registers the pages that are replaced here.
from django_celery_beat import models as beat

from audit.admin import FactAdmin, PlainAdmin, admin_actor
from audit.changes import change_set
from audit.errors import Refused
from audit.forms import reason_field
from cycle import expected, timetable
from cycle.days import LONGEST_CATCH_UP, Timing
from cycle.models import InboxRule, ScheduleRecord

admin.site.unregister(
    [beat.PeriodicTask, beat.CrontabSchedule, beat.IntervalSchedule, beat.SolarSchedule, beat.ClockedSchedule]
)


def _time_field(label: Any, help_text: Any) -> forms.TimeField:
    widget = forms.TimeInput(format="%H:%M", attrs={"type": "time"})
    return forms.TimeField(label=label, help_text=help_text, widget=widget)


class EntryForm(forms.ModelForm):
    enabled = forms.BooleanField(label=_("Switched on"), required=False)
    times = forms.CharField(
        label=_("Times"),
        max_length=60,
        help_text=_(
            "A cron line in Moscow time: minute, hour, day of the month, month, day of the week. "
            "“30 18 * * *” is 18:30 every day; the trading calendar is applied on top."
        ),
    )
    change_reason = reason_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.crontab:
            self.initial["times"] = timetable.times_of(self.instance)

    def clean_times(self) -> str:
        try:
            timetable.next_turn(self.cleaned_data["times"], timezone.now())
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return self.cleaned_data["times"]

    def clean(self) -> dict[str, Any]:
        if not set(self.changed_data) - {"change_reason"}:
            raise forms.ValidationError(gettext("No field was changed."))
        return self.cleaned_data


class NightlyForm(EntryForm):
    opens = _time_field(_("A day is taken up at"), _("On the day itself, after the close."))
    morning = _time_field(
        _("History is asked for again at"), _("On the next day, once the exchange has revised it.")
    )
    deadline = _time_field(_("Deadline for its data"), _("On the next day. Then it is valued as it is."))
    catch_up_days = forms.IntegerField(
        label=_("Days to catch up on"),
        help_text=_("Missed days older than this are left to be valued by hand."),
        min_value=1,
        max_value=LONGEST_CATCH_UP,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial.update(timetable.timing_of(self.instance).model_dump())
        self.fields["morning"].required = False

    def clean_morning(self) -> Any:
        return self.cleaned_data["morning"] or self.initial["morning"]


def _record(entry: beat.PeriodicTask) -> ScheduleRecord:
    state = {
        "enabled": entry.enabled,
        "times": timetable.times_of(entry),
        "options": timetable.timing_of(entry).model_dump_json() if entry.name == timetable.NIGHTLY else "",
    }
    return ScheduleRecord.objects.update_or_create(code=entry.name, defaults=state)[0]


@admin.register(beat.PeriodicTask)
class EntryAdmin(PlainAdmin):
    list_display = ["title", "purpose", "when", "is_on"]
    ordering = ["pk"]

    @admin.display(description=_("Task"))
    def title(self, entry: beat.PeriodicTask) -> str:
        return timetable.PURPOSES[entry.name].title

    @admin.display(description=_("What it does"))
    def purpose(self, entry: beat.PeriodicTask) -> str:
        return timetable.PURPOSES[entry.name].text

    @admin.display(description=_("Times"))
    def when(self, entry: beat.PeriodicTask) -> str:
        return timetable.times_in_words(entry)

    @admin.display(description=_("Switched on"), boolean=True)
    def is_on(self, entry: beat.PeriodicTask) -> bool:
        return entry.enabled

    def get_queryset(self, request: HttpRequest) -> Any:
        return timetable.entries()

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        # Every other job counts on the sweep, which alone is not on a crontab.
        return (obj is None or obj.crontab is not None) and super().has_change_permission(request, obj)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["purpose", "when"]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = NightlyForm if obj.name == timetable.NIGHTLY else EntryForm
        return super().get_form(request, obj, change, **kwargs | {"form": form})

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if not self.has_change_permission(request, obj):
            return [(None, {"fields": ["purpose", "when"]})]
        options = list(Timing.model_fields) if obj.name == timetable.NIGHTLY else []
        return [
            (None, {"fields": ["purpose", "enabled", "times", *options]}),
            (None, {"fields": ["change_reason"], "classes": ["closing"]}),
        ]

    def name_of(self, obj: beat.PeriodicTask) -> str:
        return self.title(obj)

    def save_model(self, request: HttpRequest, obj: beat.PeriodicTask, form: Any, change: bool) -> None:
        values = form.cleaned_data
        with change_set(admin_actor(request), values["change_reason"]):
            # The row as installed is recorded first, so that "before" is true.
            _record(timetable.entries().get(pk=obj.pk))
            for name, value in timetable.cron_fields(values["times"]).items():
                setattr(obj.crontab, name, value)
            obj.crontab.save()
            if obj.name == timetable.NIGHTLY:
                obj.kwargs = Timing(**{name: values[name] for name in Timing.model_fields}).model_dump_json()
            obj.last_run_at = None  # Or a new time that has already passed today would count as missed.
            obj.save()
            _record(obj)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        entry = self.get_object(request, unquote(object_id)) if self.has_view_permission(request) else None
        if entry is None:
            raise Http404
        record = ScheduleRecord.objects.filter(code=entry.name).first()
        if record is None:
            self.message_user(request, gettext("It has not been changed since the installation."))
            return redirect("admin:django_celery_beat_periodictask_change", entry.pk)
        return redirect("portal:fact", ScheduleRecord._meta.label_lower, record.pk)


@admin.register(InboxRule)
class InboxRuleAdmin(FactAdmin):
    list_display = ["title", "mapping_name", "expected"]

    @admin.display(description=_("kind of file"), ordering="kind")
    def title(self, rule: InboxRule) -> str:
        return expected.title_of(rule)

    @admin.display(description=_("column mapping"), ordering="mapping__name")
    def mapping_name(self, rule: InboxRule) -> str | None:
        return rule.mapping.name if rule.mapping else None

    def name_of(self, obj: InboxRule) -> str:
        return expected.title_of(obj)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "kind":
            return forms.ChoiceField(label=capfirst(db_field.verbose_name), choices=expected.kind_choices)
        return super().formfield_for_dbfield(db_field, request, **kwargs)
