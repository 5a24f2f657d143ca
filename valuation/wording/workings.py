"""The rows of a line's arithmetic for the choice of a venue, discounting, bounds, scales and the fee."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext, ngettext

from marketdata.money import to_kopecks
from valuation.engine.explanation import Bounded, Discounted, FeePart, Flow, Trading, WrittenDown
from valuation.engine.securities import RUB
from valuation.wording.figures import date, number
from valuation.wording.steps import condition_text, venue_name


class Working(NamedTuple):
    label: str
    formula: str  # Empty where the figure is taken as it is.
    result: str
    note: str = ""


def term(figure: Decimal) -> str:
    return f"({number(figure)})" if figure < 0 else number(figure)


def _span(first: object, last: object) -> str:
    return date(str(first)) if first == last else f"{date(str(first))} – {date(str(last))}"


def trading_rows(looked_at: tuple[Trading, ...]) -> Iterator[Working]:
    """A venue with no trades at all goes unsaid, unless none had any."""
    traded = [each for each in looked_at if each.roubles or each.trades or not each.whole]
    for each in traded or looked_at[:1]:
        notes = [_span(each.first, each.last), gettext("trades: %(count)s") % {"count": number(each.trades)}]
        notes += [gettext("none on the price day")] if each.idle and each.roubles else []
        notes += [] if each.whole else [gettext("some are not counted")]
        if each.active is not None:
            notes.append(
                gettext("the market is active") if each.active else gettext("the market is not active")
            )
        label = gettext("Turnover on %(venue)s") % {"venue": venue_name(each.venue)}
        yield Working(label, "", f"{number(to_kopecks(each.roubles))} {RUB}", "; ".join(notes))


def discounting_rows(working: Discounted) -> Iterator[Working]:
    repaid = [flow for flow in working.flows if flow.principal]
    weighted = " + ".join(f"{number(flow.principal)} × {flow.days}" for flow in repaid)
    whole = sum((flow.principal for flow in repaid), Decimal(0))
    yield Working(
        gettext("Term, years"),
        f"({weighted}) ÷ {number(whole)} ÷ 365" if len(repaid) > 1 else f"{repaid[0].days} ÷ 365",
        number(working.term),
        gettext("to the payments of principal, weighted by their amounts"),
    )
    curve = gettext("the exchange's curve of %(date)s, at that term") % {"date": date(working.curve_date)}
    yield Working(gettext("Zero-coupon yield"), "", f"{number(working.curve_yield)}%", curve)
    of_list = {"list": working.spread_list, "date": date(working.spread_date)}
    whose = (
        gettext("of the list “%(list)s”, from %(date)s") % of_list
        if working.spread_list
        else gettext("prescribed by the methodology")
    )
    yield Working(gettext("Credit spread"), "", f"{number(working.spread)}%", whose)
    rate = working.curve_yield + working.spread
    yield Working(
        gettext("Discount rate"),
        f"{number(working.curve_yield)} + {term(working.spread)}",
        f"{number(rate)}%",
    )
    for flow in working.flows:
        yield _flow(flow, rate, working.put_price if flow is working.flows[-1] else None)
    note = gettext("the sum of the discounted payments, with the accrued coupon in it")
    yield Working(gettext("Present value of one bond"), "", f"{number(working.value)} {RUB}", note)


def _flow(flow: Flow, rate: Decimal, put_price: Decimal | None) -> Working:
    amounts = [number(amount) for amount in (flow.coupon, flow.principal) if amount] or ["0"]
    paid = amounts[0] if len(amounts) == 1 else f"({' + '.join(amounts)})"
    notes = []
    if flow.assumed_rate is not None:
        notes.append(
            gettext("a coupon not fixed yet, at the last known %(rate)s percent")
            % {"rate": number(flow.assumed_rate)}
        )
    elif flow.coupon:
        notes.append(gettext("coupon income"))
    if put_price is not None:
        notes.append(gettext("the put offer at %(price)s percent") % {"price": number(put_price)})
    elif flow.principal:
        notes.append(gettext("repayment of principal"))
    return Working(
        gettext("Payment of %(date)s") % {"date": date(flow.date)},
        f"{paid} ÷ (1 + {term(rate)}%) ^ ({flow.days} ÷ 365)",
        f"{number(flow.present)} {RUB}",
        "; ".join(notes),
    )


def bound_row(bounded: Bounded, result: str) -> Working:
    formula = number(bounded.was)
    formula = formula if bounded.lower is None else f"max({formula}; {number(bounded.lower)})"
    formula = formula if bounded.upper is None else f"min({formula}; {number(bounded.upper)})"
    return Working(
        gettext("Price within the quotes"),
        formula,
        result,
        f"{venue_name(bounded.venue)}, {date(bounded.date)}",
    )


def lateness(scaled: WrittenDown) -> str:
    notes = [condition_text(each) for each in scaled.condition.split(", ") if each]
    if scaled.since:
        text = ngettext("%(days)s day after %(date)s", "%(days)s days after %(date)s", scaled.days)
        notes.append(text % {"days": scaled.days, "date": date(scaled.since)})
    return "; ".join([*notes, gettext("%(percent)s percent counts") % {"percent": number(scaled.percent)}])


def fee_row(part: FeePart) -> Working:
    label = gettext("Tariff %(tariff)s") % {"tariff": part.tariff}
    note = gettext("%(span)s, on a mean value of %(base)s") % {
        "span": _span(part.first, part.last),
        "base": number(to_kopecks(part.base)),
    }
    formula = (
        "" if part.rate is None else f"{number(part.base)} × {number(part.rate)}% × {part.days} ÷ {part.year}"
    )
    return Working(label, formula, f"{number(part.amount)} {RUB}", note)
