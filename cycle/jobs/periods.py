"""What follows a month's end: fees and statements."""

from functools import partial

from django.utils.translation import gettext_lazy as _

from audit.roles import APPROVE
from cycle.work import Work, job
from fees import operations as billing
from fees.approval import approve_period, awaiting
from fees.models import Period
from fees.periods import Span
from reporting.statements import ISSUE_FOR_THE_BOOK, WITHHELD, issue_month
from valuation.wording.figures import number


@job("fees", _("Calculation of fees"), duty=billing.CALCULATE)
def fees(work: Work) -> None:
    """Of the period that the job names, or else of every period that is over."""
    actor, code = work.job.acting, work.job.arguments.get("period")
    if code:
        span = Span.named(code)
        results = [billing.calculate(span=span, day=work.today, actor=actor, progress=work.progress)]
    else:
        results = billing.calculate_due(day=work.today, actor=actor, progress=work.progress)
    changed = [result for result in results if result.fees or result.adjustments]
    for period, new_fees, adjustments in changed:
        message = _("%(period)s: new fees: %(fees)s, adjustments: %(adjustments)s.")
        work.log(message, period=partial(getattr, period, "title"), fees=new_fees, adjustments=adjustments)
    if not changed:
        work.log(_("There are no new fees or adjustments."))


@job("fee-approval", _("Approval of fees"), duty=APPROVE)
def fee_approval(work: Work) -> None:
    period, up_to = Period.objects.get(pk=work.job.arguments["period"]), work.job.arguments["up_to"]
    # A worker may have died between the last posting and the job's end.
    if work.job.attempts > 1 and not awaiting(period, up_to).exists():
        work.log(_("An earlier attempt has approved the fees."))
        return
    done = approve_period(
        period=period, day=work.today, actor=work.job.acting, up_to=up_to, progress=work.progress
    )
    if done.own:
        work.warn(
            _("Left for a second person, since you calculated them or changed their terms: %(count)s."),
            count=done.own,
        )
    if done.out_of_date:
        left = _("Left to be calculated again, since their values or tariffs have changed: %(count)s.")
        work.warn(left, count=done.out_of_date)
    message = _("Fees approved: %(count)s, for %(amount)s ₽.")
    work.log(message, count=done.fees, amount=lambda: number(done.amount))


@job("statements", _("Statements for a month"), duty=ISSUE_FOR_THE_BOOK)
def statements(work: Work) -> None:
    month = issue_month(month=work.day, actor=work.job.acting, report=work.progress)
    message = _("Statements for %(month)s: %(statements)s, of which issued now: %(issued)s.")
    work.log(message, month=f"{work.day:%Y-%m}", **month._asdict())
    if month.withheld:
        work.warn(WITHHELD, withheld=month.withheld)
