"""The forms that would mend a problem, filled in from what the run tried. The likeliest comes first."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest

from clients.models import Transfer
from marketdata.models import MOEX, Instrument, Quote
from portal.forms import market
from portal.forms.costs import CostForm
from portal.forms.entry import EntryForm
from portal.forms.payments import PaymentForm
from portal.reads.problems import position_of, touched_by
from valuation import payments
from valuation.engine.dues import REDEMPTION
from valuation.engine.explanation import Basis, Reason
from valuation.engine.problems import Code
from valuation.engine.windows import DAY
from valuation.runs.reading import lines_of

LOTS_OFFERED = 24
_LACKS_QUOTE = (
    Code.NO_PRICE,
    Code.ZERO_PRICE,
    Code.SHORT_AT_ZERO,
    Code.STALE_PRICE,
    Code.STEP_DROP,
    Code.QUOTE_VANISHED,
)
_DOUBTS_QUOTE = (Code.PRICE_MOVE, Code.OUTSIDE_RANGE, Code.VENUES_DISAGREE)
_OF_COUPONS = (Code.NO_ACCRUED, Code.NO_COUPON_PERIOD, Code.ACCRUED_CARRIED, Code.ACCRUED_DIFFERS)
_UNPAID = (Code.PAYMENT_IN_TRANSIT, Code.CLAIM_LAPSED)


def mend_forms(request: HttpRequest, problem: Any) -> Iterator[EntryForm]:
    """The problem has been through `attach_mends`."""
    code, params, run, instrument = problem.cause.code, problem.cause.params, problem.run, problem.instrument

    def day(name: str) -> dt.date:
        return dt.date.fromisoformat(params[name]) if params.get(name) else run.date

    if code == Code.NO_RATE:
        yield market.RateForm(request, problem.cause.item, day("date"))
    elif instrument is None:
        return
    elif code == Code.NO_MARGIN:
        yield market.QuoteForm(request, instrument, run.price_day, venue=MOEX, field="margin")
    elif code in _LACKS_QUOTE:
        yield from _for_lacking_price(request, problem)
    elif code in _DOUBTS_QUOTE:
        yield from _for_doubted_quote(request, problem)
    elif code in _OF_COUPONS:
        yield market.CouponForm(request, instrument, day("start"))
    elif code == Code.NO_CLAIM_AMOUNT:
        yield market.CouponForm(request, instrument, day("date") - DAY)
    elif code in _UNPAID:
        dues = [due for due in payments.dues_of_instrument(instrument) if due.date == day("date")]
        yield from _unpaid(request, instrument, dues, run.date)
    elif code == Code.PAST_MATURITY:
        dues = [due for due in payments.dues_of_instrument(instrument) if due.kind == REDEMPTION]
        yield from _unpaid(request, instrument, dues, run.date)
        yield market.DefaultForm(request, instrument, day("maturity"))
    elif code in (Code.DEFAULT_FLAG, Code.FACE_DIFFERS):
        yield market.DefaultForm(request, instrument, day("date"))


def _basis(problem: Any) -> Basis:
    """Of the line with the most at stake."""
    valuation = touched_by(problem).first()
    lines = lines_of(valuation) if valuation else []
    position = position_of(problem.cause, lines, problem.run.date)
    decision = None if position is None else lines[position].decision
    return decision.basis if decision else Basis()


def _quote_wanted(instrument: Instrument, basis: Basis, price_day: dt.date) -> dict[str, Any] | None:
    """Of the figures that the steps looked for, the first that the instrument has had before."""
    misses = [tried.miss for tried in basis.tried if tried.miss and tried.miss.reason is Reason.NO_QUOTE]
    wanted: list[dict[str, Any]] = [
        {
            "field": miss.params["field"],
            "venue": venue,
            "day": min(dt.date.fromisoformat(miss.params["last"]), price_day),
        }
        for miss in misses
        for venue in miss.params["venues"].split(", ")
    ]
    if (price := basis.price) and price.source == "quote":
        wanted.append({"field": price.field, "venue": price.venue, "day": price_day})
    earlier = market.quotes_until(instrument, price_day)
    for each in wanted:
        if earlier.filter(venue=each["venue"], **{f"{each['field']}__isnull": False}).exists():
            return each
    return next(iter(wanted), None)


def _for_lacking_price(request: HttpRequest, problem: Any) -> list[EntryForm]:
    instrument, price_day, basis = problem.instrument, problem.run.price_day, _basis(problem)
    offered: list[EntryForm] = []
    if wanted := _quote_wanted(instrument, basis, price_day):
        offered.append(market.QuoteForm(request, instrument, **wanted))
    if _lacks_cost(basis) and (transfers := _undocumented(problem)):
        offered.append(CostForm(request, instrument, transfers))
    # What has never been quoted is unlikely to be now.
    return offered if market.quotes_until(instrument, price_day).exists() else offered[::-1]


def _lacks_cost(basis: Basis) -> bool:
    misses = (tried.miss for tried in basis.tried if tried.miss)
    return any(miss.reason is Reason.NO_COST or "documented" in miss.params.values() for miss in misses)


def _undocumented(problem: Any) -> list[Transfer]:
    """The transfers with no price, of the accounts that have the most at stake."""
    transfers = Transfer.objects.live().filter(
        account__in=list(touched_by(problem).values_list("account", flat=True)[:LOTS_OFFERED]),
        instrument=problem.instrument,
        date__lte=problem.run.date,
        quantity__gt=0,
        price=None,
    )
    return list(transfers.select_related("account").order_by("account__code", "date", "pk")[:LOTS_OFFERED])


def _for_doubted_quote(request: HttpRequest, problem: Any) -> Iterator[EntryForm]:
    params, price = problem.cause.params, _basis(problem).price
    if params.get("hint") in ("split", "reverse-split"):
        per, ratio = (1, params["ratio"]) if params["hint"] == "split" else (params["ratio"], 1)
        day = (price and price.date) or problem.run.price_day
        yield market.SplitForm(request, problem.instrument, day, per=per, ratio=ratio)
    used = [fact.removeprefix("quote:") for fact in price.facts if fact.startswith("quote:")] if price else []
    if quote := Quote.objects.live().filter(pk__in=used).first():
        yield market.QuoteCorrectionForm(request, quote)


def _unpaid(
    request: HttpRequest, instrument: Instrument, dues: list[Any], day: dt.date
) -> Iterator[EntryForm]:
    for due in dues:
        form = PaymentForm(request, payments.Payment(instrument, due), day)
        if form.is_bound or form.can_be_booked:
            yield form
