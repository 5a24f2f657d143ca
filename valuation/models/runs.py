"""Runs and their results. The large tables are partitioned by month of the valuation date."""

from typing import Any, ClassVar, Self

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Exists, OuterRef
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from audit.fields import ExactField
from audit.guards import AfterWrite, AppendOnly, EachRow, Undeletable
from audit.naming import name_from
from clients.models import Account
from valuation.models.methodologies import MethodologyVersion


class RunState(models.TextChoices):
    RUNNING = "running", _("running")
    COMPLETE = "complete", _("complete")
    FAILED = "failed", _("failed")


class RunQuerySet(models.QuerySet):
    def complete(self) -> Self:
        return self.filter(state=RunState.COMPLETE)

    def of_record(self) -> Self:
        """Complete runs by each account's own methodology: the ones that can be approved."""
        return self.complete().filter(what_if=None)


class Run(models.Model):
    """One valuation of the book. Once it is complete or failed, the database lets nothing change it."""

    date = models.DateField(_("valuation date"), db_index=True)
    pin = models.BigIntegerField(_("inputs as of change set"))
    engine_version = models.CharField(_("engine version"), max_length=20)
    versions = ArrayField(models.BigIntegerField(), default=list, verbose_name=_("methodology versions"))
    what_if = models.ForeignKey(
        MethodologyVersion, models.PROTECT, null=True, related_name="+", verbose_name=_("what-if methodology")
    )
    scope = ArrayField(models.BigIntegerField(), default=list, help_text="Accounts; empty is the whole book.")
    price_day = models.DateField(_("price day"))
    coverage = models.JSONField(default=dict, help_text="Which markets' quotes had come for the price day.")
    previous = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", verbose_name=_("compared with run")
    )
    base = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", verbose_name=_("unaffected accounts from run")
    )
    # Makes starting idempotent: a task delivered twice finds the run that it started.
    token = models.CharField(max_length=100, null=True, unique=True)  # noqa: DJ001
    actor = models.CharField(_("started by"), max_length=200)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    started_at = models.DateTimeField(_("started at"), db_default=Now())

    state = models.CharField(_("state"), max_length=10, choices=RunState, default=RunState.RUNNING)
    finished_at = models.DateTimeField(_("finished at"), null=True)
    error = models.TextField(_("error"), default="")
    sources = ArrayField(models.BigIntegerField(), default=list, help_text="The runs that hold its lines.")
    retired = ArrayField(
        models.BigIntegerField(),
        default=list,
        db_default="{}",
        help_text="Their decisions that it does not use.",
    )
    account_count = models.IntegerField(_("accounts"), default=0)
    revalued_count = models.IntegerField(_("accounts revalued"), default=0)
    incomplete_count = models.IntegerField(_("incomplete accounts"), default=0)
    line_count = models.BigIntegerField(_("lines"), default=0)
    total = ExactField(_("total"), null=True)
    by_step = models.JSONField(default=list, help_text="[version, kind, step, lines, roubles] for each.")

    objects: ClassVar[Any] = RunQuerySet.as_manager()

    class Meta:
        verbose_name = _("run")
        verbose_name_plural = _("runs")
        constraints = [
            Undeletable(name="run"),
            EachRow(name="run_life", on="UPDATE", call="valuation_run_life()"),
        ]

    def __str__(self) -> str:
        return name_from(f"#{self.pk}", self.date)

    @property
    def is_complete(self) -> bool:
        return self.state == RunState.COMPLETE


class Chunk(models.Model):
    """A range of a running run's accounts. A worker holds its row lock while it values them."""

    run = models.ForeignKey(Run, models.DO_NOTHING, db_constraint=False, related_name="chunks")
    accounts = ArrayField(models.BigIntegerField())
    by_step = models.JSONField(null=True, help_text="Set in the transaction that stores the lines.")

    def __str__(self) -> str:
        return f"chunk {self.pk} of run {self.run_id}"


def _loose(model: type[models.Model], related_name: str = "+") -> Any:
    """No constraint and no index: the row referred to can never be deleted, and the key has the index."""
    return models.ForeignKey(
        model, models.DO_NOTHING, db_constraint=False, db_index=False, related_name=related_name
    )


class ValuationQuerySet(models.QuerySet):
    def approved(self) -> Self:
        return self.filter(run__approval__isnull=False)

    def current(self) -> Self:
        """For each account and date, the approved valuation that no later approved one supersedes."""
        later = Run.objects.filter(
            Exists(
                AccountValuation.objects.filter(
                    run=OuterRef("pk"), account=OuterRef(OuterRef("account")), date=OuterRef("date")
                )
            )
            | models.Q(scope=[]),
            approval__isnull=False,
            date=OuterRef("date"),
            pk__gt=OuterRef("run"),
        )
        return self.approved().filter(~Exists(later))


class AccountValuation(models.Model):
    pk = models.CompositePrimaryKey("run", "account", "date")
    run = _loose(Run, "valuations")
    account = _loose(Account, "valuations")
    date = models.DateField(_("valuation date"))
    version = _loose(MethodologyVersion)
    computed_in = models.BigIntegerField(help_text="The run that holds the lines: this one or its base.")
    digest = models.BigIntegerField(help_text="Of the lines' figures: equal digests, equal valuations.")
    line_count = models.IntegerField(_("lines"))
    complete = models.BooleanField(_("every line has a value"))
    total = ExactField(_("total"))
    causes = ArrayField(models.BigIntegerField(), help_text="Of the problems that touch the account.")
    exposures = ArrayField(ExactField(), help_text="The roubles that each of them touches.")

    objects: ClassVar[Any] = ValuationQuerySet.as_manager()

    class Meta:
        constraints = [
            AppendOnly(name="accountvaluation"),
            AfterWrite(name="accountvaluation_open", call="valuation_while_running()"),
        ]

    def __str__(self) -> str:
        return f"{self.account_id} in run {self.run_id}"


class Decision(models.Model):
    """How an instrument or currency was priced, stored once for all the lines of a run that use it."""

    pk = models.CompositePrimaryKey("run", "item", "key", "date")
    run = _loose(Run)
    key = models.BigIntegerField()
    version = _loose(MethodologyVersion)
    date = models.DateField()
    rank = models.SmallIntegerField()
    overridden = models.BooleanField()
    item = models.TextField()
    subject = models.TextField()
    step = models.TextField(null=True)  # noqa: DJ001
    source = models.TextField(help_text="quote, override, cost, face and so on; empty with no price.")
    price = ExactField(null=True)
    currency = models.TextField()
    unit = ExactField(null=True, help_text="Roubles for one unit, accrued included.")
    basis = models.TextField(help_text="`engine.explanation.Basis` as JSON.")

    class Meta:
        constraints = [AppendOnly(name="decision")]

    def __str__(self) -> str:
        return f"{self.subject} in run {self.run_id}"


class PackedLines(models.Model):
    """All the lines of one account's valuation. A row for each would take nearly three times the space."""

    pk = models.CompositePrimaryKey("run", "account", "date")
    run = _loose(Run)
    account = _loose(Account)
    date = models.DateField()
    decision_keys = ArrayField(models.BigIntegerField(null=True))
    lines = models.TextField(help_text="In the form that `runs.writing` describes.")

    class Meta:
        constraints = [
            AppendOnly(name="packedlines"),
            AfterWrite(name="packedlines_open", call="valuation_while_running()"),
        ]

    def __str__(self) -> str:
        return f"{self.account_id} in run {self.run_id}"


class LineColumns(models.Model):
    run = _loose(Run)
    account = _loose(Account)
    decision_key = models.BigIntegerField(null=True)
    date = models.DateField()
    position = models.IntegerField()
    kind = models.TextField()
    item = models.TextField()
    deal = models.TextField(null=True)  # noqa: DJ001
    step = models.TextField(null=True)  # noqa: DJ001
    quantity = ExactField(null=True)
    value = ExactField(null=True)
    amount = ExactField(null=True)
    detail = models.TextField(null=True, help_text="`engine.explanation.Detail` as JSON.")  # noqa: DJ001

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.kind} {self.item}"


class UnpackedLine(LineColumns):
    """A line as earlier releases stored it. These stay as they are, and no more can be added."""

    pk = models.CompositePrimaryKey("run", "account", "position", "date")

    class Meta:
        db_table = "valuation_line"
        constraints = [AppendOnly(name="line")]


class Line(LineColumns):
    """A view of lines in either form. `runs.reading` follows `computed_in` and attaches the explanations."""

    pk = models.CompositePrimaryKey("run", "account", "position", "date")

    class Meta:
        managed = False
        db_table = "valuation_anyline"


class Carried(models.Model):
    """An account's holdings carried forward, so that a run need not read and fold their past again.

    Only a cache: triggers on the inputs delete a row that a change makes untrue, and replay ignores it.
    """

    account = models.OneToOneField(Account, models.DO_NOTHING, db_constraint=False, primary_key=True)
    date = models.DateField(db_index=True)
    pin = models.BigIntegerField()
    signature = models.BigIntegerField(help_text="Of the engine version and the policies that the fold uses.")
    instruments = ArrayField(models.TextField(), help_text="Every one whose terms the fold may have read.")
    holdings = models.TextField()

    def __str__(self) -> str:
        return f"{self.account_id} on {self.date}"
