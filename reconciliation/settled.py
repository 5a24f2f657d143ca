"""Our side: what the depository and the clearing house should have for an account."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from marketdata.money import ZERO, to_kopecks
from reconciliation.models import Asset
from valuation.calculation import Valued
from valuation.engine.deals import deals_on
from valuation.engine.securities import DERIVATIVES, Security, units_become
from valuation.engine.settlement import leg, received

Key = tuple[Asset, str]  # With an instrument's code or a currency.


@dataclass(slots=True)
class Balance:
    settled: Decimal | None = ZERO  # None when a settled trade's amount cannot be worked out.
    unsettled: Decimal = ZERO  # Still to come in; negative if it is to go out.
    under_deals: Decimal = ZERO  # Come in under running deals; negative if it has gone out.

    def add(self, other: "Balance") -> None:
        self.settled = None if self.settled is None or other.settled is None else self.settled + other.settled
        self.unsettled += other.unsettled
        self.under_deals += other.under_deals

    @property
    def position(self) -> Decimal | None:
        """By trade date, as if no deal had moved anything."""
        return None if self.settled is None else self.settled + self.unsettled - self.under_deals


def asset_of(kind: str) -> Asset:
    return Asset.DERIVATIVE if kind in DERIVATIVES else Asset.METAL if kind == "metal" else Asset.SECURITY


def settled_balances(valued: Valued, securities: Mapping[str, Security], day: dt.date) -> dict[Key, Balance]:
    units = _units(valued, securities, day)
    return {(asset_of(securities[code].kind), code): balance for code, balance in units.items()} | {
        (Asset.CASH, currency): balance for currency, balance in _money(valued, day).items()
    }


def _units(valued: Valued, securities: Mapping[str, Security], day: dt.date) -> dict[str, Balance]:
    holdings = valued.result.holdings
    owned = {
        code: sum((lot.quantity for lot in lots), ZERO)
        for code, lots in holdings.lots.items()
        if not _has_expired(securities[code], day)
    }
    balances = defaultdict(Balance, {code: Balance() for code in owned})
    for trade in holdings.unposted:
        # A contract is open from its trade, and a currency trade has only cash legs.
        delivered = securities[trade.instrument].kind not in {*DERIVATIVES, "fx"}
        if delivered and (trade.settle_date is None or trade.settle_date > day):
            code, quantity = units_become(trade.instrument, trade.quantity, trade.date, day, securities)
            balances[code].unsettled += quantity
    for terms in deals_on(valued.book, day):
        if terms.runs_on(day):
            deal = terms.deal
            code, quantity = units_become(deal.instrument, terms.quantity, terms.counted_on, day, securities)
            balances[code].under_deals += -quantity if deal.gives_securities else quantity
    for code, balance in balances.items():
        balance.settled = owned.get(code, ZERO) - balance.unsettled + balance.under_deals
    return balances


def _has_expired(security: Security, day: dt.date) -> bool:
    return security.kind in DERIVATIVES and (security.maturity or day) < day


def _money(valued: Valued, day: dt.date) -> dict[str, Balance]:
    """To the hundredth, as a bank has it: an amount that was worked out may have more places."""
    balances: dict[str, Balance] = defaultdict(Balance)
    for line in valued.result.lines:
        if line.kind == "cash":
            balances[line.item].settled = None if line.amount is None else to_kopecks(line.amount)
        elif line.kind in ("payable", "receivable", "commission"):
            balances[line.item].unsettled += to_kopecks(line.amount or ZERO)
        elif line.kind == "deposit":
            balances[line.item].under_deals -= line.amount or ZERO
    for terms in deals_on(valued.book, day):
        if terms.deal.is_repo and terms.runs_on(day):
            currency, amount, _rate = leg(received(terms.deal) * terms.principal, terms.deal.currency)
            balances[currency].under_deals += amount or ZERO
    return balances
