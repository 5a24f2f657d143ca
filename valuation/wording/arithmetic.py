"""A line's arithmetic written out, from the figures that the calculation recorded."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from marketdata.money import EXACT
from valuation.engine.explanation import Accrued, Claimed, FxRate, Interest, OptionValue, Price, PricedLot
from valuation.engine.securities import RUB
from valuation.wording.figures import date, number
from valuation.wording.lines import Explained
from valuation.wording.steps import field_name
from valuation.wording.workings import Working as Working
from valuation.wording.workings import bound_row, discounting_rows, fee_row, lateness, term, trading_rows

RATE_SOURCES = {
    "central-bank": _("Bank of Russia"),
    "exchange": _("last TOM trade on MOEX"),
    "cross": _("cross rate through the US dollar"),
    "deal": _("fixed by the deal"),
    "override": _("manual override"),
}
PRICE_SOURCES = {
    "offer": _("offer"),
    "override": _("manual override"),
    "zero": _("prescribed by the methodology"),
    "face": _("face"),
    "appraisal": _("an appraiser's figure"),
    "cash-flows": _("the present value without the accrued coupon"),
}
ACCRUED_SOURCES = {
    "exchange": _("the exchange's figure"),
    "carried": _("the exchange's latest figure"),
    "override": _("manual override"),
    "none": _("does not accrue"),
    "no-period": _("no coupon period is running"),
}
PAYMENTS = {
    "coupon": _("coupon income"),
    "amortisation": _("repayment of part of the face"),
    "redemption": _("redemption of face"),
    "dividend": _("dividends"),
}
_WORTHLESS = {
    "default": _("worth nothing during a default"),
    "lapsed": _("worth nothing, since it has lapsed unpaid"),
}


def arithmetic(explained: Explained) -> list[Working]:
    """The inputs first, and the line's value last. A line with no value has only the inputs."""
    line, detail, quoted = explained.line, explained.detail, explained.quoted
    steps = list(trading_rows(explained.basis.trading))
    if quoted and quoted.figure is not None:
        steps += discounting_rows(quoted.discounted) if quoted.discounted else ()
        steps.append(_price(explained, quoted, quoted.bounded.was if quoted.bounded else quoted.figure))
        if quoted.bounded:
            steps.append(
                bound_row(quoted.bounded, _priced(quoted.figure, quoted.currency, explained.is_percent))
            )
    steps += [_lot(explained, lot) for lot in detail.lots]
    if explained.basis.face is not None:
        steps.append(Working(gettext("Face"), "", f"{number(explained.basis.face)} {explained.currency}"))
    if explained.accrued:
        steps.append(_accrued(explained.accrued, explained.basis.face))
    steps += [_claim(claimed, detail.currency) for claimed in detail.claims]
    if detail.blocked:
        steps.append(
            Working(gettext("Blocked units"), "", number(detail.blocked), gettext("the oldest lots"))
        )
    steps += map(fee_row, detail.fee.parts) if detail.fee else ()
    steps += _deal(explained)
    if detail.option and quoted and quoted.figure is not None:
        steps.append(_option(detail.option, quoted.figure, detail.currency))
    steps += [_rate(rate) for rate in explained.rates.values()]
    if line.value is not None:
        steps.append(Working(gettext("Value"), _value(explained), f"{number(line.value)} {RUB}"))
    return steps


def _priced(figure: Decimal, currency: str, percent: bool) -> str:
    return f"{number(figure)}%" if percent else f"{number(figure)} {currency}".strip()


def _price(explained: Explained, price: Price, figure: Decimal) -> Working:
    formula, face = "", explained.basis.face
    if price.sides:
        formula = f"({number(price.sides[0])} + {number(price.sides[1])}) ÷ 2"
    elif price.quoted is not None:
        formula = number(price.quoted) + (f" ÷ {number(price.split)}" if price.split else "")
    elif price.discounted and face:
        clean = f"{number(price.discounted.value)} − {number(price.discounted.accrued.amount)}"
        formula = f"({clean}) ÷ {number(face)} × 100"
    formula += f" × (100 − {number(price.discount)})%" if price.discount else ""
    if price.source == "appraisal":
        note = f"{PRICE_SOURCES[price.source]}, {date(price.date)}"
    elif price.date:
        note = f"{field_name(price.field)}, {f'{price.venue} {price.board}'.strip()}, {date(price.date)}"
    else:
        note = str(PRICE_SOURCES[price.source])
    if price.split:
        note += "; " + gettext("adjusted for a split")
    labels = {"option": gettext("Price of the underlying"), "security": gettext("Price")}
    label = labels.get(explained.line.kind, gettext("Per contract"))
    return Working(label, formula, _priced(figure, price.currency, explained.is_percent), note)


def _lot(explained: Explained, lot: PricedLot) -> Working:
    label = gettext("Lot of %(date)s") % {"date": date(lot.acquired)}
    result = "—" if lot.price is None else _priced(lot.price, lot.currency, explained.is_percent)
    formula, note = "", gettext("%(quantity)s at cost") % {"quantity": number(lot.quantity)}
    if scaled := lot.written_down:
        if lot.source_value is not None:
            shares = [number(lot.unpaid)] if lot.unpaid else []
            formula = " × ".join([number(lot.source_value), *shares, f"{number(scaled.percent)}%"])
        note = gettext("%(quantity)s at their value on the day that the principal was due") % {
            "quantity": number(lot.quantity)
        }
        note += "; " + gettext("a part of it has been paid") if lot.unpaid else ""
        note += f"; {lateness(scaled)}"
    elif lot.source_day and lot.ratio:
        formula = "" if lot.source_value is None else f"{number(lot.source_value)} ÷ {number(lot.ratio)}"
        converted = {"quantity": number(lot.quantity), "source": lot.source, "date": date(lot.source_day)}
        note = gettext("%(quantity)s converted from %(source)s on %(date)s") % converted
    elif lot.cost is not None and lot.accreted:
        cost, (elapsed, days) = number(lot.cost), lot.accreted
        formula = f"{cost} + (100 − {cost}) × {elapsed} ÷ {days}"
        note = gettext("%(quantity)s at cost, with the discount accreted") % {
            "quantity": number(lot.quantity)
        }
    return Working(label, formula, result, note)


def _accrued(accrued: Accrued, face: Decimal | None) -> Working:
    formula = ""
    if accrued.method in ACCRUED_SOURCES:
        where = (str(ACCRUED_SOURCES[accrued.method]), accrued.venue, date(accrued.date))
        note = ", ".join(filter(None, where))
    else:
        if accrued.method == "period" and accrued.coupon is not None:
            formula = number(accrued.coupon)
        elif face is not None and accrued.rate is not None:
            formula = f"{number(face)} × {number(accrued.rate)}%"
        formula += f" × {accrued.days} ÷ {accrued.of_days}"
        period = {"start": date(accrued.start), "end": date(accrued.end)}
        note = gettext("coupon period from %(start)s to %(end)s") % period
    return Working(gettext("Accrued coupon"), formula, f"{number(accrued.amount)} {accrued.currency}", note)


def _claim(claimed: Claimed, currency: str) -> Working:
    label = f"{capfirst(PAYMENTS[claimed.kind])}, {date(claimed.date)}"
    note = gettext("to holders at the end of %(date)s") % {"date": date(claimed.record_date)}
    if claimed.per_unit is None:
        return Working(label, "", "—", note)
    formula = f"{term(claimed.quantity)} × {number(claimed.per_unit)}"
    formula += f" − {term(claimed.paid)}" if claimed.paid else ""
    if claimed.worthless:
        return Working(label, "", f"0 {currency}", f"{formula}; {_WORTHLESS[claimed.worthless]}")
    owed = EXACT.subtract(EXACT.multiply(claimed.quantity, claimed.per_unit), claimed.paid)
    if scaled := claimed.written_down:
        formula, note = f"({formula}) × {number(scaled.percent)}%", f"{note}; {lateness(scaled)}"
        owed = EXACT.divide(EXACT.multiply(owed, scaled.percent), 100)
    return Working(label, formula, f"{number(owed)} {currency}", note)


def _interest(interest: Interest, currency: str) -> Working:
    spells = (*interest.earlier, interest)
    return Working(
        gettext("Interest"),
        " + ".join(map(_spell, spells)),
        f"{number(interest.amount)} {currency}",
        gettext("days after %(start)s up to %(end)s")
        % {"start": date(spells[0].start), "end": date(interest.until)},
    )


def _spell(interest: Interest) -> str:
    years = " + ".join(f"{days} ÷ {year}" for days, year in interest.parts) or "0"
    years = f"({years})" if len(interest.parts) > 1 else years
    return f"{number(interest.principal)} × {term(interest.rate)}% × {years}"


def _deal(explained: Explained) -> Iterator[Working]:
    line, interest, legs = explained.line, explained.detail.interest, explained.detail.legs
    currency, formula = explained.detail.currency, ""
    if interest:
        yield _interest(interest, currency)
        if line.kind in ("repo", "deposit"):
            principal = (
                interest.principal if explained.detail.principal is None else explained.detail.principal
            )
            formula = f"{number(principal)} + {term(interest.amount)}"
            owes = (legs.second if legs else line.amount or 0) < 0
            formula = f"−({formula})" if owes else formula
    if legs:
        if legs.first is not None:
            yield Working(gettext("First leg, not settled"), "", f"{number(legs.first)} {currency}")
        yield Working(gettext("Second leg"), formula, f"{number(legs.second)} {currency}")
        formula = "" if legs.first is None else f"{number(legs.first)} + {term(legs.second)}"
    note, scaled = "", explained.detail.written_down
    if scaled and explained.detail.principal:
        formula, note = f"{number(explained.detail.principal)} × {number(scaled.percent)}%", lateness(scaled)
    if line.amount is not None and line.kind != "option":
        yield Working(gettext("Amount"), formula, f"{number(line.amount)} {explained.currency}", note)


def _option(option: OptionValue, spot: Decimal, currency: str) -> Working:
    more, less = (spot, option.strike) if option.option_type == "call" else (option.strike, spot)
    formula = f"max(0; {number(more)} − {term(less)})"
    return Working(gettext("Intrinsic value"), formula, f"{number(option.intrinsic)} {currency}")


def _rate(rate: FxRate) -> Working:
    note = ", ".join(filter(None, (str(RATE_SOURCES[rate.source]), date(rate.date))))
    label = gettext("%(currency)s rate") % {"currency": rate.currency}
    return Working(label, " × ".join(map(number, rate.cross or ())), f"{number(rate.roubles)} {RUB}", note)


def _value(explained: Explained) -> str:
    line, face, accrued, option = (
        explained.line,
        explained.basis.face,
        explained.accrued,
        explained.detail.option,
    )

    def converted(formula: str, currency: str) -> str:
        rate = explained.rates.get(currency)
        return f"{formula} × {number(rate.roubles)}" if rate else formula

    def clean(price: Decimal, currency: str) -> str:
        return converted(term(price) if face is None else f"{term(price)}% × {number(face)}", currency)

    if option:
        formula = f"{number(option.contracts)} × {number(option.multiplier)} × {number(option.intrinsic)}"
        return converted(formula, explained.currency)
    if line.amount is not None:
        return converted(number(line.amount), explained.currency) if explained.rates else ""
    if line.quantity is None or explained.quoted is None:
        return ""
    discounted, bounded = explained.quoted.discounted, explained.quoted.bounded
    if discounted and (bounded is None or bounded.was == explained.quoted.figure):
        return f"{number(line.quantity)} × {number(discounted.value)}"
    coupon = converted(number(accrued.amount), accrued.currency) if accrued and accrued.amount else ""
    if explained.quoted.figure is None:
        lots = explained.detail.lots
        terms = [f"{term(lot.quantity)} × {clean(lot.price or Decimal(0), lot.currency)}" for lot in lots]
        return " + ".join([*terms, *([f"{term(line.quantity)} × {coupon}"] if coupon else [])])
    on_margin = line.kind == "derivative" and explained.rules.derivatives.method == "margin"
    unit = clean(explained.quoted.figure, explained.quoted.currency)
    quantity = number(abs(line.quantity) if on_margin else line.quantity)
    return f"{quantity} × ({unit} + {coupon})" if coupon else f"{quantity} × {unit}"
