"""What follows a month's end: fees and statements."""

from django.utils.translation import gettext_lazy as _

from cycle.work import Work, job
from fees import operations as billing
from fees.periods import Span
from reporting.statements import ISSUE_FOR_THE_BOOK, issue_month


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
        work.log(message, period=period.span.code, fees=new_fees, adjustments=adjustments)
    if not changed:
        work.log(_("There are no new fees or adjustments."))


@job("statements", _("Statements for a month"), duty=ISSUE_FOR_THE_BOOK)
def statements(work: Work) -> None:
    month = issue_month(month=work.day, actor=work.job.acting, report=work.progress)
    message = _("Statements for %(month)s: %(statements)s, of which issued now: %(issued)s.")
    work.log(message, month=f"{work.day:%Y-%m}", **month._asdict())
