"""Why did it change? The difference between two valuations of an account, in parts that add up exactly.

Both sides are recomputed from their pins, and one thing is changed at a time: overrides come off, then
the later side goes under the earlier rules, then it is converted at the earlier rates. What is left
splits, for a security, into quantity at the earlier unit value, accrued coupon, and price.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal, localcontext

from django.utils.translation import gettext_lazy as _

from marketdata.money import EXACT, HUNDRED, ONE, ZERO, to_kopecks
from valuation.calculation import Calculation
from valuation.engine.explanation import FxRate, Line
from valuation.engine.pricer import accrued_in_roubles
from valuation.engine.securities import RUB
from valuation.inputs.versions import Version
from valuation.models import AccountValuation
from valuation.runs.reading import lines_of, version_of
from valuation.wording.lines import NO_BASIS, NO_DETAIL

PARTS = {
    "quantity": _("Quantity"),
    "price": _("Price"),
    "accrued": _("Accrued coupon"),
    "currency": _("Exchange rates"),
    "cash": _("Cash and settlements"),
    "override": _("Overrides"),
    "methodology": _("Methodology"),
}
NOTHING = Decimal("0.00")

Holding = tuple[str, str]  # A line's kind and item: steps and deals come and go.
Rates = Callable[[FxRate], Decimal]


@dataclass(slots=True)
class HoldingChange:
    kind: str
    item: str
    before: Decimal
    after: Decimal
    parts: dict[str, Decimal] = field(default_factory=lambda: dict.fromkeys(PARTS, NOTHING))

    @property
    def difference(self) -> Decimal:
        return self.after - self.before


@dataclass(frozen=True, slots=True)
class Attribution:
    before: Decimal
    after: Decimal
    holdings: list[HoldingChange]  # Those with any part, the largest change first.

    @property
    def difference(self) -> Decimal:
        return self.after - self.before

    @property
    def parts(self) -> dict[str, Decimal]:
        return {part: sum((holding.parts[part] for holding in self.holdings), NOTHING) for part in PARTS}


def attribute(earlier: AccountValuation, later: AccountValuation) -> Attribution:
    """A line with no value counts as 0, so gaining or losing a value shows under price, or cash."""
    old_rules, new_rules = version_of(earlier), version_of(later)
    then, old = _plain(earlier, old_rules)
    now, new = _plain(later, new_rules)
    old_engine = earlier.run.engine_version  # Its corrections count as a change of methodology.
    same = (new_rules, later.run.engine_version) == (old_rules, old_engine)
    new_by_old_rules = new if same else _plain(later, old_rules, old_engine)[1]
    stored_old, stored_new = _by_holding(lines_of(earlier)), _by_holding(lines_of(later))

    def earlier_rate(rate: FxRate) -> Decimal:
        if rate.source == "deal":
            return rate.roubles
        was = then.valuer(old_rules).pricer(earlier.account_id).today.rate(rate.currency)
        return was.roubles if isinstance(was, FxRate) else rate.roubles

    def split_ratio(kind: str, item: str) -> Decimal:
        """A split changes the unit, and so neither the quantity nor the price."""
        if kind != "security":
            return ONE
        first, last = sorted((earlier.date, later.date))
        security = (now if later.run.pin >= earlier.run.pin else then).market.securities[item]
        ratio = security.split_ratio(first, last)
        return ratio if first == earlier.date else ONE / ratio

    changes = []
    with localcontext(EXACT):
        for holding in sorted({*stored_old, *stored_new, *old, *new, *new_by_old_rules}):
            change = HoldingChange(*holding, _value(stored_old[holding]), _value(stored_new[holding]))
            was, has = old[holding], new_by_old_rules[holding]
            parts = change.parts
            parts["override"] = (change.after - _value(new[holding])) - (change.before - _value(was))
            parts["methodology"] = _value(new[holding]) - _value(has)
            _divide(parts, change.kind, was, has, earlier_rate, split_ratio(*holding))
            if any(parts.values()):
                changes.append(change)
    changes.sort(key=lambda change: -abs(change.difference))
    return Attribution(earlier.total, later.total, changes)


def _plain(
    valuation: AccountValuation, version: Version, engine: str = ""
) -> tuple[Calculation, dict[Holding, list[Line]]]:
    calculation = Calculation(
        pin=valuation.run.pin,
        day=valuation.date,
        version=version,
        overrides=(),
        price_day=valuation.run.price_day,
        coverage=valuation.run.coverage,
        engine=engine or valuation.run.engine_version,
    )
    valued = calculation.value_one(valuation.account_id)
    return calculation, _by_holding(valued.result.lines if valued else ())


def _by_holding(lines: Iterable[Line]) -> dict[Holding, list[Line]]:
    grouped = defaultdict(list)
    for line in lines:
        grouped[line.kind, line.item].append(line)
    return grouped


def _value(lines: list[Line]) -> Decimal:
    return sum((line.value or ZERO for line in lines), NOTHING)


def _divide(
    parts: dict[str, Decimal],
    kind: str,
    was: list[Line],
    now: list[Line],
    earlier_rate: Rates,
    split: Decimal,
) -> None:
    moves = [_rate_moves(line, earlier_rate) for line in now if line.value is not None]
    clean_move, accrued_move = (sum((move[n] for move in moves), ZERO) for n in (0, 1))
    parts["currency"] = to_kopecks(clean_move + accrued_move)
    left = _value(now) - _value(was) - parts["currency"]
    if kind not in ("security", "derivative", "option"):
        parts["cash"] = left  # A claim too: it is money on its way.
        return
    had, has = _units(was) * split, _units(now)
    if not had or not has:
        # An option's line is there only in the money, whatever the number of contracts.
        parts["price" if kind == "option" else "quantity"] = left
        return
    size = abs(has) - abs(had) if kind == "derivative" and _value(was) > 0 else None
    parts["quantity"] = to_kopecks(_value(was) * (size / abs(had) if size is not None else (has - had) / had))
    parts["accrued"] = to_kopecks(_accrued(now) - accrued_move - _accrued(was) * has / had)
    parts["price"] = left - parts["quantity"] - parts["accrued"]


def _units(lines: list[Line]) -> Decimal:
    return sum(
        (
            line.detail.option.contracts if line.detail and line.detail.option else line.quantity or ZERO
            for line in lines
        ),
        ZERO,
    )


def _accrued(lines: list[Line]) -> Decimal:
    valued = [line for line in lines if line.value is not None]
    return sum(
        (
            line.quantity * accrued_in_roubles(line.decision.basis)
            for line in valued
            if line.quantity and line.decision
        ),
        ZERO,
    )


def _rate_moves(line: Line, earlier_rate: Rates) -> tuple[Decimal, Decimal]:
    """The roubles that the move in exchange rates brought to a line's price, and to its accrued coupon."""
    basis, detail = line.decision.basis if line.decision else NO_BASIS, line.detail or NO_DETAIL
    # Securities under a deal stay at the rate of the deal's trade date.
    frozen = line.kind == "security" and line.deal is not None
    rates = {} if frozen else {rate.currency: rate for rate in (*basis.rates, *detail.rates)}

    def move(amount: Decimal, currency: str) -> Decimal:
        rate = rates.get(currency)
        return amount * (rate.roubles - earlier_rate(rate)) if rate and currency != RUB else ZERO

    if not rates or line.value is None:
        return ZERO, ZERO
    if line.kind != "security":
        [rate] = rates.values()
        amount = line.value / rate.roubles if line.amount is None else line.amount
        return move(amount, rate.currency), ZERO
    quantity, per_point = line.quantity or ZERO, 1 if basis.face is None else basis.face / HUNDRED
    clean = sum(
        (move(lot.quantity * (lot.price or ZERO) * per_point, lot.currency) for lot in detail.lots), ZERO
    )
    if basis.price and basis.price.figure:
        clean = move(quantity * basis.price.figure * per_point, basis.price.currency)
    return clean, move(quantity * basis.accrued.amount, basis.accrued.currency) if basis.accrued else ZERO
