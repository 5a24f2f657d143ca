"""Fees in a statement: what was charged, then each calculation day by day."""

import datetime as dt
from collections.abc import Iterator, Sequence

from django.utils.translation import gettext, pgettext

from fees.periods import Span
from marketdata.money import ZERO, to_kopecks
from reporting.document import Fee, FeePart
from reporting.lines import total_of
from reporting.printing.layout import Column, Table
from valuation.wording.figures import date, number

LONGEST_COLUMN = 12  # Days. More are printed side by side.


def _what(fee: Fee) -> str:
    said = (
        gettext("Adjustment of the fee for %(period)s") if fee.adjustment else gettext("Fee for %(period)s")
    )
    return said % {"period": Span(fee.first_day, fee.last_day).title}


def _rates(part: FeePart) -> str:
    if len(part.tiers) == 1:
        return gettext("%(rate)s%% a year") % {"rate": number(part.tiers[0].rate)}
    tier = gettext("%(rate)s%% a year from %(start)s RUB")
    tiers = "; ".join(tier % {"rate": number(t.rate), "start": number(t.start)} for t in part.tiers)
    if part.tiering == "marginal":
        return gettext("%(tiers)s, each on its own slice of the value") % {"tiers": tiers}
    return gettext("%(tiers)s, the rate reached applying to the whole value") % {"tiers": tiers}


def _terms(part: FeePart) -> list[str]:
    bases = {
        "daily": gettext("Charged on each day's value."),
        "average": gettext("Charged on the average value, %(base)s RUB."),
        "end": gettext("Charged on the value at the end of the period, %(base)s RUB."),
    }
    said = {
        "tariff": part.tariff_name or part.tariff,
        "rates": _rates(part),
        "base": number(to_kopecks(part.base or ZERO)),
        "days": len(part.days),
        "year": part.days_in_year,
        "accrued": number(to_kopecks(part.accrued)),
        "minimum": number(to_kopecks(part.minimum)),
    }
    sentences = [
        gettext("Tariff “%(tariff)s”: %(rates)s."),
        bases[part.charged_on],
        gettext("Days: %(days)s of %(year)s. Accrued: %(accrued)s RUB."),
    ]
    if part.minimum:
        sentences.append(gettext("The minimum for these days is %(minimum)s RUB."))
    return [" ".join(sentences) % said]


def fee_tables(fees: Sequence[Fee], last_day: dt.date | None = None) -> Iterator[Table]:
    """Those taken from cash by `last_day` have a total. Any taken later stand apart."""
    sheet = pgettext("sheet", "Fees")
    columns = [
        Column(gettext("Operation"), _what),
        Column(pgettext("column", "From"), "first_day", "date", printed=lambda fee: ""),
        Column(pgettext("column", "To"), "last_day", "date", printed=lambda fee: ""),
        Column(pgettext("column", "Charged on"), "posted_on", "date"),
        Column(gettext("Fee for the period, ₽"), "total", "money"),
        Column(
            gettext("Charged before, ₽"), lambda fee: fee.posted_before if fee.adjustment else None, "money"
        ),
    ]
    later = [fee for fee in fees if last_day and fee.posted_on and fee.posted_on > last_day]
    charged = [fee for fee in fees if fee not in later]
    yield Table(
        gettext("Fees charged in the period"),
        [*columns, Column(gettext("Charged now, ₽"), "amount", "money")],
        charged,
        sheet,
        total=[gettext("Total"), total_of(fee.amount for fee in charged)],
    )
    yield Table(
        gettext("Fees charged after the valuation date"),
        [*columns, Column(gettext("Amount, ₽"), "amount", "money")],
        later,
        sheet,
        remarks=[gettext("They will appear among the next statement's movements.")],
    )
    # An adjustment's working is of the whole period, and replaces those before it.
    for fee in {(fee.first_day, fee.last_day): fee for fee in fees}.values():
        yield from (_working(fee, part, sheet) for part in fee.parts)


def _working(fee: Fee, part: FeePart, sheet: str) -> Table:
    span = {"what": _what(fee), "first": date(part.first_day), "last": date(part.last_day)}
    title = gettext("%(what)s: the calculation from %(first)s to %(last)s") % span
    remarks = _terms(part)
    if fee.outdated:
        remarks.append(
            gettext(
                "This fee was calculated before the account's value was restated, so the values here are the "
                "former ones. Any difference will be charged or refunded as an adjustment."
            )
        )
    days = part.days[-1:] if part.charged_on == "end" else part.days
    long = len(days) > LONGEST_COLUMN
    columns = [
        Column(gettext("Date"), "date", "date"),
        Column(gettext("Valuation of"), "valued_on", "date", printed=(lambda day: "") if long else None),
        Column(gettext("Value, ₽"), "value", "money"),
        Column(gettext("Accrued for the day, ₽"), "charge", "money"),
    ]
    return Table(title, columns, days, sheet, remarks, across=3 if long else 1)
