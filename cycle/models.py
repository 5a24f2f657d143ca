"""Jobs and their logs, the schedule's record and the inbox's.

All that is known of a job is here: a broker's message only wakes a worker.
"""

from typing import Any, ClassVar, Self

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now
from django.utils.translation import get_language, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor
from audit.guards import check, key
from audit.inputs import NOT_VALUED
from audit.models import ChangeSet, Channel, Fact, audited
from intake.models import Mapping
from intake.report import Report
from reconciliation.models import Reconciliation
from valuation.models import Run


class JobState(models.TextChoices):
    QUEUED = "queued", pgettext_lazy("job", "queued")
    RUNNING = "running", pgettext_lazy("job", "running")
    WAITING = "waiting", pgettext_lazy("job", "waiting for data")
    DONE = "done", pgettext_lazy("job", "done")
    FAILED = "failed", pgettext_lazy("job", "failed")


UNFINISHED = (JobState.QUEUED, JobState.RUNNING, JobState.WAITING)


class JobQuerySet(models.QuerySet):
    def unfinished(self) -> Self:
        return self.filter(state__in=UNFINISHED)


class Job(models.Model):
    kind = models.CharField(_("job"), max_length=30)
    cause = models.CharField(max_length=100, help_text="Two requests with one kind and cause are one job.")
    repeatable = models.BooleanField(help_text="Whether the cause may make another job once this has ended.")
    date = models.DateField(_("date"), null=True)
    run = models.ForeignKey(Run, models.PROTECT, null=True, related_name="jobs", verbose_name=_("run"))
    arguments = models.JSONField(default=dict)
    actor = models.CharField(_("started by"), max_length=200)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    language = models.CharField(max_length=10, help_text="Of what the work itself words, such as refusals.")
    created_at = models.DateTimeField(db_default=Now())

    state = models.CharField(_("state"), max_length=10, choices=JobState, default=JobState.QUEUED)
    attempts = models.SmallIntegerField(default=0, help_text="Begun since it was queued, retried or woken.")
    not_before = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    done = models.BigIntegerField(default=0)
    total = models.BigIntegerField(default=0)

    objects: ClassVar[Any] = JobQuerySet.as_manager()

    class Meta:
        verbose_name = _("job")
        verbose_name_plural = _("jobs")
        constraints = [
            models.UniqueConstraint(
                name="job_once",
                fields=["kind", "cause"],
                condition=Q(repeatable=False) | Q(state__in=UNFINISHED),
            )
        ]
        indexes = [
            models.Index(name="job_state", fields=["state"], condition=~Q(state=JobState.DONE)),
            models.Index(name="job_day", fields=["kind", "date"]),
        ]

    def __str__(self) -> str:
        return f"#{self.pk} {self.kind}"

    @property
    def is_finished(self) -> bool:
        return self.state not in UNFINISHED

    @property
    def percent(self) -> int | None:
        return 100 * self.done // self.total if self.total else None

    @property
    def acting(self) -> Actor:
        """A job has the rights of the person who asked for it, as they stand when it runs."""
        return Actor(self.actor, Channel.TASK, self.user)


class Level(models.TextChoices):
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


class LogEntry(models.Model):
    job = models.ForeignKey(Job, models.CASCADE, related_name="log")
    at = models.DateTimeField(db_default=Now())
    level = models.CharField(max_length=10, choices=Level)
    texts = models.JSONField(help_text="By language.")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.texts.get((get_language() or "")[:2]) or self.texts["en"]


class Service(models.TextChoices):
    WORKER = "worker", _("worker")
    SCHEDULER = "scheduler", _("scheduler")


class Pulse(models.Model):
    """When a worker or a scheduler last said that it was alive."""

    name = models.TextField(primary_key=True, help_text="Host and process.")
    service = models.CharField(max_length=10, choices=Service)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name


class ScheduleRecord(Fact):
    """A row of the schedule as the admin last saw it. Being a fact, each change is in the audit log."""

    code = models.CharField(_("scheduled task"), max_length=200)
    enabled = models.BooleanField(_("enabled"))
    times = models.TextField(_("times"))
    options = models.TextField(_("settings"), blank=True)

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("scheduled task")
        verbose_name_plural = _("scheduled tasks")
        constraints = [audited(), key("code")]

    def __str__(self) -> str:
        return self.code


class InboxRule(Fact):
    """A kind of file that comes to the inbox: how to read it, and whether each trading day has one."""

    kind = models.CharField(_("kind of file"), max_length=40)
    pattern = models.CharField(
        _("names of the files"),
        max_length=200,
        blank=True,
        db_default="",
        default="",
        help_text=_(
            "Such as report_*.xlsx. Needed only where neither the name nor the content tells the kind."
        ),
    )
    mapping = models.ForeignKey(
        Mapping, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("column mapping")
    )
    expected = models.BooleanField(
        _("expected every trading day"),
        default=True,
        db_default=True,
        help_text=_("The nightly cycle waits for it until its deadline."),
    )

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("incoming file")
        verbose_name_plural = _("incoming files")
        constraints = [
            audited(),
            key("kind", "pattern"),
            check(
                "mapping",
                Q(mapping__isnull=True) | ~Q(pattern=""),
                _("A mapping needs the names of the files that it reads."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.pattern}".strip()


class ArrivalState(models.TextChoices):
    ARRIVING = "arriving", pgettext_lazy("file", "arriving")
    LOADED = "loaded", pgettext_lazy("file", "loaded")
    REFUSED = "refused", pgettext_lazy("file", "refused")
    REPEAT = "repeat", pgettext_lazy("file", "loaded before")
    SKIPPED = "skipped", pgettext_lazy("file", "not data")
    WITHDRAWN = "withdrawn", pgettext_lazy("file", "withdrawn")


class Arrival(models.Model):
    """One version of a file in the inbox, and what became of it."""

    name = models.TextField(_("file"))
    stamp = models.TextField(help_text="Its size and time of change. Another stamp is another version.")
    seen_at = models.DateTimeField(_("arrived"))
    state = models.CharField(_("state"), max_length=10, choices=ArrivalState, default=ArrivalState.ARRIVING)
    sha256 = models.CharField(max_length=64, blank=True, db_index=True)
    pin = models.BigIntegerField(null=True, help_text="The latest change set when it was last tried.")
    report = models.JSONField(null=True)
    change_set = models.ForeignKey(ChangeSet, models.PROTECT, null=True, related_name="+")
    reconciliation = models.ForeignKey(Reconciliation, models.PROTECT, null=True, related_name="+")

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(name="arrival_once", fields=["name", "stamp"])]
        indexes = [models.Index(name="arrival_by_time", fields=["seen_at"])]

    def __str__(self) -> str:
        return self.name

    @property
    def outcome(self) -> Report:
        return Report.from_json(self.report) if self.report else Report()

    @property
    def written(self) -> int:
        return self.outcome.written if self.change_set_id else 0
