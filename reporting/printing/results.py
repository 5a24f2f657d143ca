"""A period's result in words, for the statement and for the account's page."""

from collections.abc import Iterator

from django.utils.translation import gettext, pgettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from marketdata.money import EXACT
from reporting.document import Result, ResultWorking
from reporting.printing.layout import Figure, Lead, Step
from reporting.printing.tables import GROUPS
from valuation.wording.figures import date

PARTS = GROUPS | {
    "money": pgettext_lazy("result", "Money"),
    "securities": pgettext_lazy("result", "Securities"),
    "repo": _("Interest on REPO"),
}


def steps(result: Result, working: ResultWorking) -> Iterator[Step]:
    """Signed as they bear on the value, so that the column adds up."""
    first, last = (date(point.date) for point in (working.values[0], working.values[-1]))
    yield Step(gettext("Opening value (%(date)s)") % {"date": first}, result.opening, "end")
    for name, label, sign in (
        ("paid_in", pgettext("result", "Paid in"), EXACT.plus),
        ("paid_out", pgettext("result", "Paid out"), EXACT.minus),
        ("income", pgettext("result", "Income"), EXACT.plus),
        ("expenses", pgettext("result", "Expenses"), EXACT.minus),
    ):
        yield Step(label, sign(getattr(result, name)))
        parts = [part for part in working.parts if part.of == name]
        if [part.kind for part in parts] != ["money"]:
            yield from (Step(str(PARTS[part.kind]), sign(part.amount), "part") for part in parts)
    yield Step(pgettext("result", "Revaluation"), result.revaluation)
    yield Step(gettext("Closing value (%(date)s)") % {"date": last}, result.closing, "end")


def figures(result: Result, working: ResultWorking) -> list[Figure]:
    if result.return_percent is not None:
        hint = gettext("time-weighted, not annualised")
    elif working.unvalued:
        hint = gettext("not known: a movement has no value")
    else:
        hint = gettext("not defined: a value is not above zero")
    return [
        Figure(
            gettext("Result for the period, ₽"),
            result.earned,
            gettext("income less expenses, with revaluation"),
        ),
        Figure(gettext("Return for the period, %"), result.return_percent, hint),
    ]


def alerts(working: ResultWorking) -> list[str]:
    if not working.unvalued:
        return []
    message = gettext(
        "The result is incomplete. These movements had no price or rate on their day, "
        "and so fall within revaluation: %(items)s."
    )
    return [message % {"items": ", ".join(f"{each.item} ({date(each.date)})" for each in working.unvalued)}]


def lead(result: Result, working: ResultWorking) -> Lead:
    return Lead(
        gettext("How the value changed, ₽"),
        list(steps(result, working)),
        gettext("Value over the period, ₽"),
        [(point.date, point.total) for point in working.values],
        gettext(
            "Money and securities paid in or out count at their value on their day. Income is before tax. "
            "Revaluation is the change in prices, exchange rates and accruals, with the result of trades."
        ),
    )
