"""What follows a month's end: fees and statements."""

import datetime as dt
from functools import partial
from typing import Any

from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor
from audit.roles import APPROVE
from cycle import month_sharing
from cycle.models import Job
from cycle.runner import launch
from cycle.work import Setback, Work, job
from fees import operations as billing
from fees.approval import approve_period, awaiting
from fees.models import Period
from fees.periods import Span
from reporting import mailing
from reporting.statements import ISSUE_FOR_THE_BOOK, WITHHELD, month_end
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
    month = month_sharing.lead(work.job, work.day)
    message = _("Statements for %(month)s: %(statements)s, of which issued now: %(issued)s.")
    work.log(message, month=lambda: Span.around(work.day, "monthly").title, **month._asdict())
    if month.withheld:
        work.warn(WITHHELD, withheld=month.withheld)


@job("statement-mail", _("Email: a month's statements to clients"), duty=mailing.SEND_STATEMENTS)
def statement_mail(work: Work) -> None:
    try:
        outcomes = mailing.send_month(month=work.day, actor=work.job.acting, report=work.progress)
    except mailing.ServerLost as lost:
        raise Setback(format_lazy("{} {}", _("The mail server does not answer."), str(lost))) from lost
    work.log(_("Letters sent now: %(count)s."), count=outcomes["sent"])
    warnings: dict[mailing.Outcome, Any] = {
        "no-address": _("Not sent, since the client has no email address: %(count)s."),
        "refused": _("Refused by the mail server: %(count)s."),
        "withheld": _("Not sent until their dates are restated: %(count)s."),
    }
    for outcome, message in warnings.items():
        if outcomes[outcome]:
            work.warn(message, count=outcomes[outcome])


def launch_statement_mail(*, month: dt.date, actor: Actor) -> Job:
    """`month` is any of its days. Asked for again while it is under way, it is the same job."""
    actor.require(statement_mail.duty)
    mailing.require_server()
    month_end(month)
    span = Span.around(month, "monthly")
    return launch(statement_mail, actor=actor, cause=span.code, date=span.last_day)
