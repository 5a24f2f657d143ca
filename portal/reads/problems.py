"""A run's problems with their sign-offs, the accounts that each touches, and the ways to mend it."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from django.db.models import F, Func, QuerySet, Value
from django.db.models.functions import Cast
from django.utils.translation import gettext_lazy as _

from audit.fields import ExactField
from portal.reads.holdings import instruments_by_code
from portal.toolkit.parameters import asking
from valuation.engine.checks import gap_cause
from valuation.engine.explanation import Line, Reason
from valuation.engine.problems import Code
from valuation.models import (
    AccountValuation,
    Cause,
    Override,
    OverrideKind,
    OverrideState,
    Problem,
    Run,
    SignOff,
)
from valuation.runs.findings import cause_id

# These leave a line with no value, so with no earlier price nobody knows the roubles at stake.
GAPS = frozenset(
    {
        Code.NO_PRICE,
        Code.NO_RATE,
        Code.NO_MARGIN,
        Code.NO_ACCRUED,
        Code.NO_AMOUNT,
        Code.NO_DEPOSIT_RATE,
        Code.NO_FEE,
    }
)
FEEDS = frozenset({Code.FEED_MISSING, Code.FEED_PROVISIONAL})
_OF_ACCRUED = (Code.NO_ACCRUED, Code.NO_COUPON_PERIOD, Code.ACCRUED_CARRIED, Code.ACCRUED_DIFFERS)
_OF_PRICES = (
    Code.NO_PRICE,
    Code.NO_MARGIN,
    Code.SHORT_AT_ZERO,
    Code.ZERO_PRICE,
    Code.CREDIT_EVENT,
    Code.STALE_PRICE,
    Code.STEP_DROP,
    Code.PRICE_MOVE,
    Code.OUTSIDE_RANGE,
    Code.VENUES_DISAGREE,
    Code.UNIT_VALUE_ZERO,
)
_LACKING_TERMS = (Reason.NO_FACE, Reason.NO_OPTION_TERMS, Reason.NO_UNDERLYING_PRICE)

_CHECK_QUOTE = _("Check the quote against its source. If it is wrong, load the right one.")
_FRESH_QUOTE = _("If a better or later quote exists, load it.")
_COUPON = _("Load the bond's coupon schedule with this period's rate or amount.")
_BOOK_PAYMENT = _("When the money comes, load a cash row that names the security and the kind of payment.")
_CHECK_ROW = _("Check the row against its source. If it is wrong, load the right one.")
_CHECK_ENTRIES = _("Check the account's latest entries for a mistyped or a missing one.")
ADVICE = {
    Code.NO_PRICE: _("Load a quote, the lot's documented cost, or the terms that the instrument lacks."),
    Code.NO_RATE: _("Load the Bank of Russia's rate for the date."),
    Code.NO_MARGIN: _("Load the day's derivatives quotes, which carry the margin."),
    Code.NO_ACCRUED: _COUPON,
    Code.NO_AMOUNT: _("Load the trade again with its amount, or complete the instrument's terms."),
    Code.FEED_MISSING: _(
        "Load the day's quotes. If the exchange was closed, mark the day so in the calendar."
    ),
    Code.SHORT_AT_ZERO: _("Load an ask price, or check the trades that made the position short."),
    Code.NO_COUPON_PERIOD: _COUPON,
    Code.PAST_MATURITY: _("Load the redemption, or record the default as a credit event."),
    Code.ZERO_PRICE: _("Load a quote or the lot's documented cost, if there is one."),
    Code.NOT_COVERED: _("Only another methodology, or a new version of this one, can value it."),
    Code.ACCRUED_CARRIED: _COUPON,
    Code.CREDIT_EVENT: _("Check that the event is still in force. If it has ended, load its end date."),
    Code.NO_DEAL_PRICE: _("Load the security's quote for the deal's trade date."),
    Code.FEED_PROVISIONAL: _("Wait for the exchange's final results, or load them."),
    Code.CLOSED_WITH_ASSETS: _("Load the account's last withdrawals, or correct its closing date."),
    Code.STALE_PRICE: _FRESH_QUOTE,
    Code.STEP_DROP: _FRESH_QUOTE,
    Code.PRICE_MOVE: _("Check the quote and its currency. If there was a split, load it as a conversion."),
    Code.OUTSIDE_RANGE: _CHECK_QUOTE,
    Code.VENUES_DISAGREE: _CHECK_QUOTE,
    Code.ACCRUED_DIFFERS: _("Check the bond's coupon schedule and face against the issue's documents."),
    Code.REDEEMED_STILL_HELD: _(
        "Give the cash row the bond and the kind “redemption”, or load the transfer out."
    ),
    Code.MORE_THAN_HELD: _(
        "Correct the entry's quantity or date, or load the entries that brought the units in."
    ),
    Code.NO_CLAIM_AMOUNT: _COUPON,
    Code.SERIES_ADJUSTED: _("Load the same file again: its adjustment is then undone."),
    Code.PAYMENT_IN_TRANSIT: _BOOK_PAYMENT,
    Code.CLAIM_IN_DEFAULT: _("Check that the event is still in force. If it has ended, load its end date."),
    Code.CLAIM_LAPSED: _BOOK_PAYMENT,
    Code.REDEMPTION_UNCLEAR: _("Load a transfer out of the bonds that were redeemed."),
    Code.EXPIRED_POSITION: _(
        "Check that the contract's result is among the cash rows, and close the position."
    ),
    Code.TRADE_ACROSS_PAYMENT: _(
        "Check the settlement date. Until the payment, the buyer's value includes it."
    ),
    Code.PRICE_WITHOUT_LISTING: _("Load the security's listing, or void the quote."),
    Code.TRADE_FAR_FROM_QUOTE: _CHECK_ROW,
    Code.NEGATIVE_TOTAL: _CHECK_ENTRIES,
    Code.UNEXPLAINED_CHANGE: _CHECK_ENTRIES,
    Code.UNIT_VALUE_ZERO: _CHECK_QUOTE,
    Code.QUOTES_ON_DAY_OFF: _(
        "If the exchange traded, mark the day so in the calendar. If not, void the quotes."
    ),
    Code.ENTRIES_IN_CLOSED_ACCOUNT: _("Move the entries to an open account, or correct the closing date."),
    Code.DOUBTFUL_ROWS: _CHECK_ROW,
    Code.QUOTE_VANISHED: _(
        "Wait for the morning's publication. If it was delisted or converted, record that."
    ),
    Code.HISTORY_MISSING: _("Download those days, or load them from files."),
    Code.ACTION_NOT_RECORDED: _(
        "Book it by transfers for the other holders too, or void the transfers and record a conversion."
    ),
    Code.SPLIT_TWICE: _("Void either the exchange's conversion or your own entries."),
    Code.DEFAULT_FLAG: _("Find out when the default began, and record it as a credit event."),
    Code.FACE_DIFFERS: _(
        "Check whether the issuer paid. If it did not, record the default as a credit event."
    ),
    Code.NO_DEPOSIT_RATE: _("Load the deposit again with its rate."),
    Code.NO_FEE: _("Value the earlier day, or give the tariff terms for it. Then start this run again."),
    Code.SHORT_BELOW_SALE: _("Load an ask price, or check the trades that made the position short."),
    Code.OVERDUE: _(
        "If the money has come, load the cash row that names the security, or the debt's date of payment."
    ),
    Code.PRINCIPAL_OVERDUE: _BOOK_PAYMENT,
    Code.TURNOVER_UNKNOWN: _(
        "Download those days again, or load their quotes with turnover and the number of trades."
    ),
    Code.NO_CURVE: _("Download the day's curve, or load it from a file."),
    Code.NO_SPREAD: _("Load the list's credit spread."),
    Code.SCHEDULE_INCOMPLETE: _("Load the bond's coupon periods up to its maturity or put offer."),
    Code.INTEREST_UNMATCHED: _("Load the cash row again with the deposit's id."),
    Code.LIST_MISSING: _("Check the exchange's notices for splits and changed codes of held securities."),
}


def override_kind(cause: Cause) -> str | None:
    """The kind of override that would mend it, if any would."""
    if (
        cause.code not in (*_OF_PRICES, *_OF_ACCRUED, Code.NO_RATE)
        or cause.params.get("reason") in _LACKING_TERMS
    ):
        return None
    if cause.code == Code.NO_RATE:
        return OverrideKind.RATE
    return OverrideKind.ACCRUED if cause.code in _OF_ACCRUED else OverrideKind.PRICE


def attach_mends(problems: Sequence[Any], run: Run) -> None:
    """Gives each its `instrument`, `override_url`, and any override for it: `proposal` or `mended_by`."""
    instruments = instruments_by_code({problem.cause.item for problem in problems})
    undecided = Override.objects.filter(state=OverrideState.PROPOSED)
    since_run = Override.objects.filter(state=OverrideState.APPROVED, change_set__gt=run.pin)
    made: dict[tuple[str, str], list[Override]] = {}
    for override in (
        (undecided | since_run).filter(first_day__lte=run.date).select_related("instrument", "proposed_by")
    ):
        made.setdefault((override.kind, override.item), []).append(override)
    for problem in problems:
        cause, kind = problem.cause, override_kind(problem.cause)
        is_rate = kind == OverrideKind.RATE
        # A deal's securities need the rate of its own date.
        day = dt.date.fromisoformat(cause.params["date"]) if is_rate and cause.params["date"] else run.date
        problem.instrument = None if is_rate or cause.code in FEEDS else instruments.get(cause.item)
        subject = (
            {"currency": cause.item} if is_rate else {"instrument": getattr(problem.instrument, "pk", None)}
        )
        problem.override_url = kind and asking(
            "portal:override-new", **subject, kind=kind, date=day, problem=problem.pk
        )
        fitting = {
            o.state: o for o in made.get((kind or "", cause.item), ()) if o.first_day <= day <= o.last_day
        }
        problem.proposal = fitting.get(OverrideState.PROPOSED)
        problem.mended_by = fitting.get(OverrideState.APPROVED)


def attach_sign_offs(problems: Sequence[Any]) -> None:
    """For problems from `with_sign_off`."""
    found = SignOff.objects.filter(pk__in=[problem.sign_off_id or 0 for problem in problems])
    by_id = found.select_related("by").in_bulk()
    for problem in problems:
        problem.sign_off = by_id.get(problem.sign_off_id)


def roubles_at_stake(problem: Problem, roubles: Any) -> Any:
    return None if not roubles and problem.cause.code in GAPS else roubles


def touched_by(problem: Problem) -> QuerySet[Any]:
    """The accounts' valuations, each with its `exposure`; the largest first."""
    cause = Cast(Value(problem.cause_id), Cause._meta.pk)
    place = Func(F("causes"), cause, function="array_position", output_field=ExactField())
    exposure = Func(
        F("exposures"), place, template="%(expressions)s]", arg_joiner="[", output_field=ExactField()
    )
    touched = AccountValuation.objects.filter(
        run=problem.run_id, date=problem.run.date, causes__contains=[problem.cause_id]
    )
    return touched.annotate(exposure=exposure).order_by("-exposure")


def position_of(cause: Cause, lines: Sequence[Line], day: dt.date) -> int | None:
    """Which of an account's lines shows the trouble: one left with no value by it, else the item's."""
    for position, line in enumerate(lines):
        gaps = (
            *(line.decision.basis.gaps if line.decision else ()),
            *(line.detail.gaps if line.detail else ()),
        )
        if any(cause_id(gap_cause(gap, line.item, day)) == cause.pk for gap in gaps):
            return position
    step = cause.params.get("step") or cause.params.get("now_step")
    own = [at for at, line in enumerate(lines) if line.item == cause.item and cause.code not in FEEDS]
    return min(own, key=lambda at: lines[at].step != step, default=None)
