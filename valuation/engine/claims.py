"""Which claims a cash row pays."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from marketdata.money import HUNDRED, ZERO, in_major_units
from valuation.engine.book import CashFlow, Claim
from valuation.engine.dues import AMORTISATION, DIVIDEND, REDEMPTION
from valuation.engine.policies import ClaimPolicy, ClaimWriteDown
from valuation.engine.problems import NEWS_DAYS
from valuation.engine.scales import last_counted
from valuation.engine.securities import Due
from valuation.engine.windows import PriceDay

# Whether a sum in a currency is under one rouble.
Trifling = Callable[[Decimal, str], bool]


def _weekday(day: dt.date) -> dt.date:
    return day - dt.timedelta(days=max(day.weekday() - 4, 0))


def lapses_after(due: Due, policy: ClaimPolicy) -> dt.date:
    """The last day on which a claim counts where no scale says otherwise."""
    days = policy.dividend_lapse_days if due.kind == DIVIDEND else policy.lapse_days
    return due.date + dt.timedelta(days=min(days, (dt.date.max - due.date).days))


def counted_from(due: Due, write_down: ClaimWriteDown) -> dt.date:
    return due.record_date if write_down.counted_from == "record date" else due.date


def last_day(due: Due, policy: ClaimPolicy, price_day: PriceDay = _weekday) -> dt.date:
    """The last day on which its claims are open: a cash row can pay one for as long as any scale counts it.

    A scale's conditions are not asked, so that what a row has paid does not change with later events.
    """
    if due.kind == AMORTISATION and policy.overdue_principal == "steps":
        return dt.date.max
    last = lapses_after(due, policy)
    for each in policy.write_downs:
        if due.kind in each.kinds:
            last = max(last, last_counted(each.scale, counted_from(due, each), price_day))
    return last


class Payments:
    """Issuers' payments as they stand on one day, worked out once for all the holders."""

    def __init__(
        self,
        dues: Callable[[str], Sequence[Due]],
        day: dt.date,
        policy: ClaimPolicy,
        price_day: PriceDay = _weekday,
    ) -> None:
        self._dues, self._day, self._policy, self._price_day = dues, day, policy, price_day
        self._begun: dict[str, list[Due]] = {}
        self._showing: set[str] = set()

    def last_day(self, due: Due) -> dt.date:
        return last_day(due, self._policy, self._price_day)

    def is_open(self, claim: Claim, day: dt.date) -> bool:
        return is_open(claim, day, self._policy, self._price_day)

    def shows(self, due: Due) -> bool:
        """Whether an unpaid claim of this payment still shows."""
        over_for = (self._day - self.last_day(due)).days
        return due.kind == REDEMPTION or over_for <= (NEWS_DAYS if self._policy.counts(due.kind) else 0)

    def any_shows(self, codes: set[str]) -> bool:
        self._learn(codes)
        return not self._showing.isdisjoint(codes)

    def begun(self, codes: set[str]) -> list[Due]:
        """Those whose record date or own date has come."""
        self._learn(codes)
        return [due for code in codes for due in self._begun[code]]

    def _learn(self, codes: set[str]) -> None:
        for code in codes.difference(self._begun):
            self._begun[code] = [
                due for due in self._dues(code) if min(due.record_date, due.date) <= self._day
            ]
            if any(map(self.shows, reversed(self._begun[code]))):
                self._showing.add(code)


def is_open(claim: Claim, day: dt.date, policy: ClaimPolicy, price_day: PriceDay = _weekday) -> bool:
    return not claim.closed and claim.due.date <= day <= last_day(claim.due, policy, price_day)


def pay_named(
    claims: list[Claim],
    flow: CashFlow,
    kind: str,
    policy: ClaimPolicy,
    trifling: Trifling,
    price_day: PriceDay = _weekday,
) -> Claim | None:
    """Lower the oldest open claim of that instrument and kind, and return it.

    A redemption is never too late.
    """
    for place, claim in enumerate(claims):
        due = claim.due
        late = kind == REDEMPTION and not claim.closed and due.date <= flow.date
        if (due.instrument, due.kind) == (flow.instrument, kind) and (
            late or is_open(claim, flow.date, policy, price_day)
        ):
            gross, currency = in_major_units(flow.gross, flow.currency)
            claim = claim._replace(paid=claim.paid + gross) if currency == due.currency else claim
            owed = claim.owed
            closed = (
                owed is None
                or currency != due.currency
                or owed * claim.quantity <= 0
                or trifling(owed, currency)
            )
            claims[place] = claim._replace(closed=closed)
            return claims[place]
    return None


def pay_unnamed(
    claims: list[Claim],
    flow: CashFlow,
    policy: ClaimPolicy,
    trifling: Trifling,
    price_day: PriceDay = _weekday,
) -> None:
    """Close the oldest open claim, or one bond's claims of one day, that the row equals gross or less tax."""
    gross, currency = in_major_units(flow.gross, flow.currency)
    shares = [HUNDRED] if flow.tax else [HUNDRED, *(HUNDRED - tax for tax in policy.tax_percents)]
    for places in _candidates(claims, flow.date, currency, policy, price_day):
        owed = sum((claims[place].owed or ZERO for place in places), ZERO)
        if owed * gross > 0 and any(trifling(owed * share / HUNDRED - gross, currency) for share in shares):
            for place in places:
                claims[place] = claims[place]._replace(closed=True)
            return


def _candidates(
    claims: list[Claim], day: dt.date, currency: str, policy: ClaimPolicy, price_day: PriceDay
) -> Iterator[list[int]]:
    together: dict[tuple[dt.date, str], list[int]] = defaultdict(list)
    for place, claim in enumerate(claims):
        if (
            claim.due.currency == currency
            and claim.owed is not None
            and is_open(claim, day, policy, price_day)
        ):
            together[claim.due.date, claim.due.instrument].append(place)
    for places in together.values():
        yield from ([place] for place in places)
        if len(places) > 1:
            yield places
