"""Lines for futures and options, netted per contract."""

from decimal import Decimal

from marketdata.money import ZERO, to_kopecks
from valuation.engine import checks
from valuation.engine.explanation import Basis, Decision, Detail, Line, Miss, OptionValue, Price, Reason
from valuation.engine.pricer import Pricer, in_roubles, unit_value
from valuation.engine.problems import Code, cause
from valuation.engine.rules import MARGIN, NOT_COVERED, OVERRIDE
from valuation.engine.securities import DERIVATIVES, MOEX, QuoteField, Security
from valuation.engine.versions import Correction


def derivative_lines(pricer: Pricer, contract: Security, quantity: Decimal) -> list[Line]:
    policy, code = pricer.rules.derivatives, contract.code
    key = ("contract", code, "short" if quantity < 0 else "long")
    if key not in pricer.shared:
        pricer.shared[key] = _per_contract(pricer, contract, key[2])
    decision = pricer.shared[key]
    on_margin = policy.method == "margin"

    value = None if decision.unit is None else (abs(quantity) if on_margin else quantity) * decision.unit
    causes = decision.causes
    if contract.kind == "option" and quantity < 0 and value == 0:
        causes += (cause(Code.SHORT_AT_ZERO, code),)
    rounded = None if value is None else to_kopecks(value)
    lines = [Line("derivative", code, None, decision.step, quantity, None, rounded, decision, None, causes)]
    if not on_margin:
        return lines
    if rounded != 0:
        lines.append(Line("margin", code, None, None, None, None, rounded and -rounded, decision))
    valued = {"none": False, "all": True, "unless-margined": "margined" not in contract.features}
    if contract.kind == "option" and valued[policy.option_value]:
        lines += _option_line(pricer, contract, quantity)
    return lines


def _per_contract(pricer: Pricer, contract: Security, side: str) -> Decision:
    today, basis = pricer.today, Basis(facts=(contract.fact,))
    decision = Decision(pricer.subject(contract.code, "contract", side), contract.code, MARGIN, basis)
    if override := today.overrides.find("price", contract.code, today.date):
        currency = override.currency or contract.currency
        decision.step = OVERRIDE
        basis.price = Price("override", override.figure, currency, facts=(override.fact,))
    elif pricer.rules.derivatives.method == "margin":
        fields: tuple[QuoteField, ...] = ("margin_short", "margin") if side == "short" else ("margin",)
        basis.price = _first_figure(pricer, contract, fields)
        basis.gaps = () if basis.price else (Miss(Reason.NO_MARGIN, {"date": str(today.price_day)}),)
        decision.causes = tuple(checks.feed_causes(contract, today))
    else:
        decision.step, decision.causes = NOT_COVERED, (cause(Code.NOT_COVERED, contract.code),)
        basis.price = Price("zero", ZERO)
    if basis.price and basis.price.figure:
        pricer.add_rate(basis, basis.price.currency)
    decision.unit = unit_value(basis)
    return pricer.finished(decision)


def _first_figure(pricer: Pricer, security: Security, fields: tuple[QuoteField, ...]) -> Price | None:
    today = pricer.today
    span = today.span(pricer.rules.derivatives.window, today.date)
    for field in fields:
        if quote := today.quote(security, field, (MOEX,), span):
            return today.price_of(security, quote, field)
    return None


def _option_line(pricer: Pricer, option: Security, quantity: Decimal) -> list[Line]:
    """What exercising today would bring."""
    key = ("exercise", option.code)
    if key not in pricer.shared:
        pricer.shared[key] = _exercise(pricer, option)
    decision = pricer.shared[key]
    price, amount, detail = decision.basis.price, None, None
    if price and price.figure is not None and option.strike is not None:
        intrinsic = _intrinsic(option, price.figure, option.strike)
        amount = quantity * option.multiplier * intrinsic
        terms = (option.option_type, option.underlying, option.strike, option.multiplier)
        detail = Detail(currency=option.currency, option=OptionValue(*terms, quantity, intrinsic))
    value = None if decision.unit is None else to_kopecks(quantity * decision.unit)
    if value == 0:
        return []
    return [Line("option", option.code, None, None, None, amount, value, decision, detail, decision.causes)]


def _intrinsic(option: Security, spot: Decimal, strike: Decimal) -> Decimal:
    return max(ZERO, spot - strike if option.option_type == "call" else strike - spot)


def _exercise(pricer: Pricer, option: Security) -> Decision:
    today, basis = pricer.today, Basis(facts=(option.fact,))
    decision = Decision(pricer.subject(option.code, "exercise"), option.code, None, basis)
    if not option.underlying or not option.option_type or option.strike is None:
        basis.gaps = (Miss(Reason.NO_OPTION_TERMS),)
        return pricer.finished(decision)
    underlying = today.market.securities[option.underlying]
    # A future's override stands for its margin, not for its price.
    override = today.overrides.find("price", underlying.code, today.date)
    if override and underlying.kind not in DERIVATIVES:
        price = Price("override", override.figure, option.currency, facts=(override.fact,))
        basis.price = today.after_splits(underlying, price, override.first_day)
    else:
        fields: tuple[QuoteField, ...] = ("settle", "market_price")
        # The last resort is the price that the option market itself gives for it.
        fields += ("last", "indicative") if Correction.UNDERLYING_LAST in today.market.corrections else ()
        basis.price = _first_figure(pricer, underlying, fields)
    if basis.price is None or basis.price.figure is None:
        wanted = {"instrument": underlying.code, "date": str(today.price_day)}
        basis.gaps = (Miss(Reason.NO_UNDERLYING_PRICE, wanted),)
        return pricer.finished(decision)
    if amount := option.multiplier * _intrinsic(option, basis.price.figure, option.strike):
        pricer.add_rate(basis, option.currency)
    decision.unit = None if basis.gaps else in_roubles(amount, option.currency, basis)
    return pricer.finished(decision)
