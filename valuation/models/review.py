"""Problems, their sign-offs, approvals, and later changes to what was approved."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Self

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import OuterRef, Q, Subquery
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from audit.fields import ExactField
from audit.guards import AfterWrite, AppendOnly, EachRow, Guard, check
from clients.models import Account
from valuation.models.runs import Run

if TYPE_CHECKING:
    from valuation.engine.rules import Rules


class Cause(models.Model):
    """What is wrong. Its id is a hash of the rest, so the same trouble is the same row in every run."""

    id = models.BigIntegerField(primary_key=True)
    code = models.CharField(_("problem"), max_length=30)
    item = models.TextField(_("item"))
    params = models.JSONField()
    blocking = models.BooleanField(_("blocking"))

    class Meta:
        constraints = [AppendOnly(name="cause")]

    def __str__(self) -> str:
        return f"{self.code} {self.item}"

    @property
    def message(self) -> str:
        from valuation.wording.problems import problem_message

        return problem_message(self.code, self.item, self.params)

    def message_by(self, methodologies: Iterable["Rules"]) -> str:
        """With its steps' titles in place of their ids."""
        from valuation.wording.named_steps import message_by

        return message_by(methodologies, self.code, self.item, self.params)

    def message_in(self, run: Run) -> str:
        from valuation.wording.named_steps import rules_of

        return self.message_by(rules_of(run))


class ProblemQuerySet(models.QuerySet):
    def with_sign_off(self) -> Self:
        """Adds `sign_off_id`: one made in this run, or in an earlier one of the whole book in this spell."""
        made = SignOff.objects.filter(
            Q(run=OuterRef("run")) | Q(run__lt=OuterRef("run"), run__scope=[]),
            cause=OuterRef("cause"),
            since=OuterRef("since"),
        )
        return self.annotate(sign_off_id=Subquery(made.order_by("pk").values("pk")[:1]))

    def open(self) -> Self:
        return self.with_sign_off().filter(sign_off_id=None)

    def blocking(self) -> Self:
        return self.filter(cause__blocking=True)

    def worst_first(self) -> Self:
        return self.select_related("cause").order_by("-cause__blocking", "-roubles", "cause__item", "cause")


class Problem(models.Model):
    """A cause in one run, with all that it touches."""

    run = models.ForeignKey(
        Run, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="problems"
    )
    cause = models.ForeignKey(Cause, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    since = models.DateField(_("since"), help_text="The first valuation date of the cause's unbroken spell.")
    account_count = models.IntegerField(_("accounts"))
    roubles = ExactField(_("roubles affected"))

    objects: ClassVar[Any] = ProblemQuerySet.as_manager()

    class Meta:
        verbose_name = _("problem")
        verbose_name_plural = _("problems")
        constraints = [
            models.UniqueConstraint(name="problem_once", fields=["run", "cause"]),
            AppendOnly(name="problem"),
            AfterWrite(name="problem_open", call="valuation_while_running()"),
        ]

    def __str__(self) -> str:
        return str(self.cause)

    @property
    def message(self) -> str:
        return self.cause.message_in(self.run)


class SignOff(models.Model):
    cause = models.ForeignKey(Cause, models.PROTECT, db_index=False, related_name="+")
    since = models.DateField(_("since"))
    run = models.ForeignKey(Run, models.PROTECT, related_name="sign_offs", verbose_name=_("run"))
    by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("person")
    )
    at = models.DateTimeField(_("time"), db_default=Now())
    comment = models.TextField(_("comment"))

    chained = True

    class Meta:
        verbose_name = _("sign-off")
        verbose_name_plural = _("sign-offs")
        constraints = [
            models.UniqueConstraint(name="signoff_once", fields=["cause", "since", "run"]),
            AppendOnly(name="signoff"),
            EachRow(name="signoff_role", on="INSERT", call="valuation_by_controller('by_id')"),
            check("comment", Q(comment__regex=r"\S"), _("A sign-off needs a comment.")),
        ]

    def __str__(self) -> str:
        return f"{self.cause.item} · {self.by}"


class _KeptUnlessAnnulled(Guard):
    """Only the trigger of an annulment removes a row. The working role has no right to delete at all."""

    def triggers(self, table: str) -> dict[str, str]:
        refuse = "EXECUTE FUNCTION audit_refuse('its rows never change')"
        return {
            "keep": f"BEFORE UPDATE OR TRUNCATE ON {table} FOR EACH STATEMENT {refuse}",
            "stay": f"BEFORE DELETE ON {table} FOR EACH STATEMENT WHEN (pg_trigger_depth() = 0) {refuse}",
        }


class Approval(models.Model):
    """Makes a run's valuations the current ones for their accounts and date."""

    run = models.OneToOneField(Run, models.PROTECT, related_name="approval", verbose_name=_("run"))
    by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("person")
    )
    at = models.DateTimeField(_("time"), db_default=Now())
    comment = models.TextField(_("comment"), blank=True, default="")
    client_text = models.TextField(_("text for clients"), blank=True, default="", db_default="")
    supersedes = ArrayField(models.BigIntegerField(), default=list, verbose_name=_("restates runs"))

    chained = True
    # An annulled approval keeps its place in the chain.
    chained_rows = """(SELECT * FROM valuation_approval
        UNION ALL SELECT (jsonb_populate_record(NULL::valuation_approval, approval)).*
            FROM valuation_annulment)"""

    class Meta:
        verbose_name = _("approval")
        verbose_name_plural = _("approvals")
        constraints = [
            _KeptUnlessAnnulled(name="approval"),
            EachRow(name="approval_rules", on="INSERT", call="valuation_approval_rules()"),
            EachRow(name="approval_role", on="INSERT", call="valuation_by_controller('by_id')"),
            EachRow(name="approval_date", on="INSERT", call="valuation_not_ahead()"),
        ]

    def __str__(self) -> str:
        return f"#{self.run_id} · {self.by}"

    @classmethod
    def seals(cls, first: int, last: int) -> list[tuple[str, int]]:
        """The results that these approvals make final, as tables and runs."""
        sealed = []
        approvals = cls.objects.filter(pk__range=(first, last))
        for pk, run, day, sources in approvals.values_list("pk", "run", "run__date", "run__sources"):
            sealed += [(f"valuation_{table}", run) for table in ("run", "accountvaluation", "problem")]
            of_sources = ("decision", "line", "packedlines")
            # A restatement takes most lines from a run whose own approval has sealed them.
            earlier = cls.objects.filter(run__date=day, pk__lt=pk).values_list("run__sources", flat=True)
            new = sorted(set(sources).difference(*earlier))
            sealed += [(f"valuation_{table}", source) for source in new for table in of_sources]
        return sealed


def _person() -> Any:
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("person")
    )


class Annulment(models.Model):
    """Takes back an approval that was given before its date had come.

    The database moves the approval here.
    """

    run = models.ForeignKey(Run, models.PROTECT, related_name="annulments", verbose_name=_("run"))
    approval = models.JSONField(default=dict)
    by = _person()
    at = models.DateTimeField(_("time"), db_default=Now())
    reason = models.TextField(_("reason"))

    chained = True

    class Meta:
        constraints = [
            AppendOnly(name="annulment"),
            EachRow(name="annulment_role", on="INSERT", call="valuation_by_controller('by_id')"),
            EachRow(name="annulment_rules", on="INSERT", call="valuation_annul()"),
            check("reason", Q(reason__regex=r"\S"), _("A change needs a reason.")),
        ]

    def __str__(self) -> str:
        return f"#{self.run_id} · {self.by}"


class Confirmation(models.Model):
    """A second person vouches for the others' changes by hand that a run lists, without approving it."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="confirmations", verbose_name=_("run"))
    by = _person()
    at = models.DateTimeField(_("time"), db_default=Now())

    chained = True

    class Meta:
        constraints = [
            models.UniqueConstraint(name="confirmation_once", fields=["run", "by"]),
            AppendOnly(name="confirmation"),
        ]

    def __str__(self) -> str:
        return f"#{self.run_id} · {self.by}"


class HandSpan(models.Model):
    """The last date from which a change set's rows count. Only a cache, which spares reading old ones."""

    change_set = models.BigIntegerField(primary_key=True)
    last_day = models.DateField()

    def __str__(self) -> str:
        return f"#{self.change_set}"


class ImpactCheck(models.Model):
    """How far the changes to inputs have been tried against an approved date."""

    date = models.DateField(primary_key=True)
    pin = models.BigIntegerField()
    engine_version = models.CharField(max_length=20, db_default="1")

    def __str__(self) -> str:
        return f"{self.date} to change set {self.pin}"


class Discrepancy(models.Model):
    """An approved valuation that today's inputs no longer give. It goes when restated or undone."""

    date = models.DateField(_("valuation date"))
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", verbose_name=_("account"))
    approved_total = ExactField(
        _("approved"), null=True, help_text="None where the account was not in the run."
    )
    current_total = ExactField(
        _("by today's inputs"), null=True, help_text="None where it has left the book."
    )
    pin = models.BigIntegerField(help_text="The change set as of which it was found.")
    corrections = ArrayField(
        models.TextField(), default=list, db_default="{}", help_text="Of the engine, that alter it."
    )

    class Meta:
        constraints = [models.UniqueConstraint(name="discrepancy_once", fields=["date", "account"])]

    def __str__(self) -> str:
        return f"{self.account} on {self.date}"
