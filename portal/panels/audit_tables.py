"""The tables of the audit log."""

import datetime as dt
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Exists, OuterRef, Q, QuerySet, prefetch_related_objects
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.models import ChangeSet, Channel, EventKind, Origin, SourceFile
from audit.queries import Change, Changes, fact_models, sizes
from portal.toolkit import formats
from portal.toolkit.columns import IdColumn, MomentColumn, QuantityColumn
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link
from portal.toolkit.tables import Table
from portal.wording import fact_changes

COUNTED_CHANGES = 1000
FILES_NAMED = 3


def _kinds() -> list[tuple[str, str]]:
    kinds = [(label, str(capfirst(model._meta.verbose_name))) for label, model in fact_models().items()]
    return sorted(kinds, key=lambda kind: kind[1])


def _sources() -> list[tuple[Any, list[tuple[str, Any]]]]:
    return [
        (gettext("Channel"), [(value, capfirst(label)) for value, label in Channel.choices]),
        (gettext("File"), [(value, capfirst(label)) for value, label in Origin.choices]),
    ]


def _sets_wanted(asked: dict[str, Any]) -> Q:
    wanted = Q()
    if asked.get("person"):
        wanted &= Q(actor__icontains=asked["person"])
    if asked.get("since"):
        wanted &= Q(at__gte=timezone.make_aware(dt.datetime.combine(asked["since"], dt.time.min)))
    if asked.get("until"):
        wanted &= Q(at__lte=timezone.make_aware(dt.datetime.combine(asked["until"], dt.time.max)))
    if asked.get("source") in Channel.values:
        wanted &= Q(channel=asked["source"])
    return wanted


def _files_wanted(asked: dict[str, Any]) -> Q:
    wanted = Q(origin=asked["source"]) if asked.get("source") in Origin.values else Q()
    if name := asked.get("file"):
        wanted &= Q(name__icontains=name) | Q(content=name.lower())
    return wanted


class ObjectFilters(Filters):
    """Its rows are not given but found: `Changes` takes the filters into each history table."""

    kind = ChoiceFilter(label=_("Kind of record"), choices=_kinds)
    object = SearchFilter(label=_("Object: code, ISIN, date"))
    corrections = ChoiceFilter(label=_("Show"), choices=[("yes", _("Corrections only"))])

    def __init__(self, data: Any, rows: Changes, **kwargs: Any) -> None:
        super().__init__(data, [], **kwargs)
        self.scope = rows

    def filter_queryset(self, queryset: Any) -> Changes:
        asked = self.form.cleaned_data
        sets, files = _sets_wanted(asked), _files_wanted(asked)
        return Changes(
            sets=ChangeSet.objects.filter(sets) if sets else self.scope.sets,
            files=SourceFile.objects.filter(files) if files else None,
            kind=self.scope.kind or asked.get("kind") or "",
            naming=asked.get("object") or "",
            corrections=bool(asked.get("corrections")),
        )


class SetFilters(Filters):
    person = django_filters.CharFilter(label=_("Person"))
    since = django_filters.DateFilter(label=_("Changed from"))
    until = django_filters.DateFilter(label=_("Changed up to"))
    source = ChoiceFilter(label=_("Source"), choices=_sources)
    file = django_filters.CharFilter(label=_("File name or hash"))


class LogFilters(ObjectFilters, SetFilters):
    pass


class AccessFilters(LogFilters):
    object = SearchFilter(label=_("Login"))
    kind = corrections = source = file = None  # type: ignore[assignment]


class ChangeSetFilters(SetFilters):
    reason = SearchFilter("reason", label=_("Reason"))

    def filter_queryset(self, queryset: QuerySet[ChangeSet]) -> QuerySet[ChangeSet]:
        asked = self.form.cleaned_data
        if files := _files_wanted(asked):
            queryset = queryset.filter(Exists(SourceFile.objects.filter(files, change_set=OuterRef("pk"))))
        return self.filters["reason"].filter(queryset.filter(_sets_wanted(asked)), asked.get("reason"))


def _file_link(file: SourceFile) -> str:
    return link(file.name, "portal:source-file", file.pk)


def _for_export(label: Any, accessor: str, column: type[tables.Column] = tables.Column) -> tables.Column:
    return column(label, accessor=accessor, visible=False)


class ChangeTable(Table):
    name = "changes"
    filters: type[Filters] = LogFilters
    empty = _("No changes")

    number = _for_export(_("Change set"), "change_set__pk", IdColumn)
    at = MomentColumn(_("When and who"), accessor="change_set__at")
    person = _for_export(_("Person"), "change_set__actor")
    channel = _for_export(_("Channel"), "change_set__channel")
    kind = _for_export(_("Kind of record"), "kind")
    record = tables.Column(_("Object"), accessor="label", attrs={"td": {"class": "cell-medium"}})
    action = tables.Column(_("Action"))
    what = tables.Column(_("Before and after"), accessor="label", exclude_from_export=True)
    before = tables.Column(_("Before"), accessor="label", visible=False)
    after = tables.Column(_("After"), accessor="label", visible=False)
    reason = tables.Column(_("Reason"), accessor="change_set__why", attrs={"td": {"class": "cell-medium"}})
    file = _for_export(_("File"), "source__name")
    row = _for_export(_("Row in the file"), "version__source_row", IdColumn)
    sha256 = _for_export("SHA-256", "source__sha256")

    class Meta:
        orderable = False

    def render_at(self, record: Change) -> str:
        made = record.change_set
        when = link(formats.moment(made.at), "portal:change-set", made.pk)
        return format_html('{}<span class="sub">{} · {}</span>', when, made.actor, made.get_channel_display())

    def render_record(self, record: Change) -> str:
        name = link(fact_changes.name_of(record), "portal:fact", record.label, record.version.id)
        return format_html('{}<span class="sub">{}</span>', name, record.kind)

    def value_record(self, record: Change) -> str:
        return fact_changes.name_of(record)

    def render_action(self, record: Change) -> str:
        return fact_changes.action_badge(record)

    def render_what(self, record: Change) -> str:
        return fact_changes.differences(record, short=True)

    def value_before(self, record: Change) -> str:
        return fact_changes.side(record, after=False)

    def value_after(self, record: Change) -> str:
        return fact_changes.side(record, after=True)

    def render_reason(self, value: str, record: Change) -> str:
        file = _file_link(record.source) if record.source else ""
        return format_html('{}<span class="sub">{}</span>', fact_changes.shortened(value), file)

    def value_reason(self, value: str) -> str:
        return value


class AccessTable(ChangeTable):
    name = "access"
    filters = AccessFilters
    empty = _("No user has been changed in the admin")
    empty_hint = _("New users, roles, and passwords set by an administrator will be listed here.")


class SetChangeTable(ChangeTable):
    """Within one change set, whose person, time and reason head the page."""

    title = _("Changes")
    filters = ObjectFilters
    empty = _("This change set changed nothing")
    empty_hint = _("What it brought was already known.")

    at = _for_export(_("Time"), "change_set__at", MomentColumn)
    reason = _for_export(_("Reason"), "change_set__why")
    row = IdColumn(_("Row in the file"), accessor="version__source_row")

    def render_row(self, value: int, record: Change) -> str:
        return format_html('{}<span class="sub">{}</span>', value, record.source or "")


class ChangeSetTable(Table):
    name = "sets"
    filters = ChangeSetFilters

    id = IdColumn(_("No."), linkify=("portal:change-set", [tables.A("pk")]))
    at = MomentColumn(_("Time"))
    actor = tables.Column(_("Person"))
    channel = tables.Column(_("Channel"))
    reason = tables.Column(_("Reason"), accessor="why", orderable=False)
    written = tables.Column(_("Rows written"), accessor="pk", orderable=False)
    files = tables.Column(_("Files"), orderable=False, attrs={"td": {"class": "cell-medium"}})

    def prepare(self, records: list[ChangeSet]) -> None:
        prefetch_related_objects(records, "files")
        self.sizes = sizes([record.pk for record in records], COUNTED_CHANGES + 1)

    def render_written(self, record: ChangeSet) -> str:
        def counted(count: int) -> str:
            return (
                formats.quantity(count)
                if count <= COUNTED_CHANGES
                else f"{formats.quantity(COUNTED_CHANGES)}+"
            )

        parts = [f"{model._meta.verbose_name_plural}: {counted(n)}" for model, n in self.sizes[record.pk]]
        return "; ".join(parts) or formats.NO_VALUE

    def render_files(self, record: ChangeSet) -> str:
        files = list(record.files.all())
        named = format_html_join(", ", "{}", ([_file_link(file)] for file in files[:FILES_NAMED]))
        if len(files) <= FILES_NAMED:
            return named or formats.NO_VALUE
        more = gettext("and %(count)s more") % {"count": len(files) - FILES_NAMED}
        return format_html(
            '{} <a href="{}">{}</a>', named, reverse("portal:change-set", args=[record.pk]), more
        )

    def value_files(self, record: ChangeSet) -> str:
        return ", ".join(file.name for file in record.files.all())


class FileTable(Table):
    name = "files"
    title = _("Source files")
    page_size = 10

    file = tables.Column(_("File"), accessor="name", linkify=("portal:source-file", [tables.A("pk")]))
    origin = tables.Column(_("Source"))
    size = QuantityColumn(_("Size, bytes"))
    sha256 = tables.Column("SHA-256", orderable=False, attrs={"td": {"class": "hash"}})


class EventFilters(Filters):
    q = SearchFilter("actor", "subject", "address")
    kind = ChoiceFilter(label=_("Event"), choices=EventKind.choices)


class EventTable(Table):
    name = "events"
    filters = EventFilters

    at = MomentColumn(_("Time"))
    actor = tables.Column(_("Person"))
    kind = tables.Column(_("Event"))
    subject = tables.Column(_("Details"), orderable=False, attrs={"td": {"class": "cell-medium"}})
    address = tables.Column(_("IP address"), orderable=False)

    def render_subject(self, value: str) -> str:
        """A download is recorded by its address."""
        return format_html("<code>{}</code>", value) if value.startswith("/") else value

    def value_subject(self, value: str) -> str:
        return value
