"""Fees in a statement: what was charged, then each calculation day by day."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext, pgettext

from reporting.document import Fee, FeePart
from reporting.lines import total_of
from reporting.printing.layout import Column, Table
from valuation.wording.figures import date, number


def _what(fee: Fee) -> str:
    return gettext("Adjustment of the fee") if fee.adjustment else gettext("Fee")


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
        "base": number(part.base or 0),
        "days": len(part.days),
        "year": part.days_in_year,
        "accrued": number(part.accrued),
        "minimum": number(part.minimum),
    }
    sentences = [
        gettext("Tariff “%(tariff)s”: %(rates)s."),
        bases[part.charged_on],
        gettext("Days: %(days)s of %(year)s. Accrued before rounding: %(accrued)s RUB."),
    ]
    if part.minimum:
        sentences.append(gettext("The minimum for these days is %(minimum)s RUB."))
    return [" ".join(sentences) % said]


def fee_tables(fees: Sequence[Fee]) -> Iterator[Table]:
    sheet = pgettext("sheet", "Fees")
    columns = [
        Column(gettext("Operation"), _what),
        Column(pgettext("column", "From"), "first_day", "date"),
        Column(pgettext("column", "To"), "last_day", "date"),
        Column(pgettext("column", "Charged on"), "posted_on", "date"),
        Column(gettext("Fee for the period, ₽"), "total", "money"),
        Column(gettext("Charged before, ₽"), "posted_before", "money"),
        Column(gettext("Charged now, ₽"), "amount", "money"),
    ]
    yield Table(sheet, columns, fees, sheet, total=[gettext("Total"), total_of(fee.amount for fee in fees)])
    days = [
        Column(gettext("Date"), "date", "date"),
        Column(gettext("Valuation of"), "valued_on", "date"),
        Column(gettext("Value, ₽"), "value", "money"),
        Column(gettext("Accrued for the day, ₽"), "charge", "figure"),
    ]
    for fee in fees:
        for part in fee.parts:
            span = {"what": _what(fee), "first": date(part.first_day), "last": date(part.last_day)}
            title = gettext("%(what)s: the calculation from %(first)s to %(last)s") % span
            yield Table(title, days, part.days, sheet, remarks=_terms(part))
