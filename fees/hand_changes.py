"""The changes by hand that a period's fees rest on, and that no second person has approved yet."""

from collections.abc import Collection, Sequence

from django.contrib.auth.models import User

from audit.changes import latest_pin
from audit.models import ChangeSet, Fact
from clients.models import Account
from fees.arithmetic import total
from fees.calculator import Calculator
from fees.models import Period, TariffAssignment, TariffTerms
from marketdata.models import CalendarDay
from valuation.hand_changes import HandChange, Roubles
from valuation.inputs.changes import versions_sql
from valuation.sql import array, rows

_PAYS = (
    "SELECT FROM fees_tariffassignment t WHERE t.tariff_id = f.tariff_id AND t.first_day <= %(last)s "
    "AND t.account_id = {}"
)
_LIFE = """f.history_id = f.change AND f.history_type = '~' AND EXISTS (
    SELECT FROM clients_historicalaccount b WHERE b.id = f.id AND b.history_id < f.history_id
        AND (b.opened, b.closed, b.void) IS DISTINCT FROM (f.opened, f.closed, f.void))"""
# For each input of a fee: whom a row reaches, which one, the day from which it counts, and which rows matter.
_INPUTS: dict[type[Fact], tuple[str, str, str, str]] = {
    TariffTerms: ("tariff", "f.tariff_id", "f.first_day", f"EXISTS ({_PAYS.format('t.account_id')})"),
    TariffAssignment: ("account", "f.account_id", "f.first_day", "true"),
    Account: ("account", "f.id", "date '0001-01-01'", _LIFE),
    CalendarDay: ("everything", "NULL", "f.date", "true"),
}


def hand_changes(
    period: Period, *, pin: int | None = None, author: User | None = None, account: int | None = None
) -> list[HandChange]:
    """Up to the pin, the latest first. A posting clears those that its own fee rested on."""
    sets = ChangeSet.objects.by_hand().filter(pk__lte=pin or latest_pin())
    ids = list((sets.filter(user=author) if author else sets).values_list("pk", flat=True))
    found = []
    for model, (reaches, subject, day, matters) in _INPUTS.items() if ids else ():
        posted_for = {
            "tariff": f"EXISTS ({_PAYS.format('s.account_id')})",
            "account": f"s.account_id = {subject}",
        }
        own = (
            {"tariff": f"EXISTS ({_PAYS.format(account)})", "account": f"{subject} = {account}"}
            if account
            else {}
        )
        seen = f"p.last_day BETWEEN {day} AND %(last)s AND s.by_id <> c.user_id"
        versions = rows(
            f"""SELECT DISTINCT f.changed_in, f.change, c.user_id, ({subject})::text, EXISTS (
                SELECT FROM fees_termsconfirmation s JOIN fees_period p ON p.id = s.period_id
                WHERE s.pin >= f.changed_in AND {seen})
            FROM ({versions_sql(model, "h.change_set_id = ANY(%(sets)s::bigint[])")}) f
            JOIN audit_changeset c ON c.id = f.changed_in
            WHERE {day} <= %(last)s AND {matters} AND {own.get(reaches, "true")} AND NOT EXISTS (
                SELECT FROM fees_posting s JOIN fees_period p ON p.id = s.period_id JOIN fees_fee e
                    ON e.id = s.fee_id
                WHERE e.pin >= f.changed_in AND {seen} AND {posted_for.get(reaches, "true")})""",
            {"sets": array(ids), "last": period.last_day},
        )
        found += [
            HandChange(made, model, version, by, reaches, whose, confirmed)
            for made, version, by, whose, confirmed in versions
        ]
    return sorted(found, key=lambda change: (-change.change_set, change.model.__name__, change.version))


def accounts_of(changes: Sequence[HandChange], period: Period, among: Collection[int]) -> set[int]:
    if any(change.reaches == "everything" for change in changes):
        return set(among)
    tariffs = [int(change.subject or 0) for change in changes if change.reaches == "tariff"]
    paying = TariffAssignment.objects.filter(
        tariff__in=tariffs, first_day__lte=period.last_day, account__in=among
    )
    own = {int(change.subject or 0) for change in changes if change.reaches == "account"}
    return own.intersection(among).union(paying.values_list("account", flat=True) if tariffs else ())


def roubles_of(
    changes: Sequence[HandChange], period: Period, accounts: Collection[int]
) -> dict[HandChange, Roubles]:
    """The fees by the terms just after each change set, against those just before it."""
    found = {}
    for change in changes:
        reached = sorted(accounts_of([change], period, accounts))
        before, after = (
            [total(outcome.parts) for _, outcome in Calculator(period.span, pin).outcomes(reached)]
            for pin in (change.change_set - 1, change.change_set)
        )
        found[change] = Roubles.of(now - was for was, now in zip(before, after, strict=True))
    return found
