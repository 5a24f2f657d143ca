"""Finding the valuations that statements rest on, and the statements themselves."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import F, QuerySet
from django.utils.translation import gettext

from audit.as_of import history_table
from audit.errors import Refused
from clients.models import Account, CashFlow, Transfer
from reporting.models import Statement
from valuation.inputs.versions import Version
from valuation.models import AccountValuation, Run
from valuation.prepared import prepared
from valuation.sql import array, rows, valuation_of

_ANY_DAY = dt.date(1000, 1, 1)
_FIGURES = [field.attname for field in AccountValuation._meta.concrete_fields]
_HEADING = [field.attname for field in Statement._meta.concrete_fields if field.name != "content"]


def account_named(code: str) -> Account:
    account = Account.objects.live().filter(code=code).first()
    if account is None:
        raise Refused(gettext("There is no account %(code)s.") % {"code": code})
    return account


def approved_on(day: dt.date) -> QuerySet[AccountValuation]:
    # The run's date is what lets the database find the runs first, and then use the key.
    return AccountValuation.objects.current().filter(date=day, run__date=day)


def approved_history(accounts: Collection[int]) -> QuerySet[AccountValuation]:
    return AccountValuation.objects.current().filter(account__in=accounts, date=F("run__date"))


@cache
def _approved_on_sql() -> tuple[str, tuple[Any, ...]]:
    """Building this query takes several times as long as running it, and every statement needs it twice."""
    return approved_on(_ANY_DAY).values_list(*_FIGURES, "run__pin").query.sql_with_params()


def valuations_on(day: dt.date, accounts: Collection[int]) -> dict[int, AccountValuation]:
    sql, params = _approved_on_sql()
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT * FROM ({sql}) v(run, account) WHERE account = ANY(%s::bigint[])",
            [*(day if param == _ANY_DAY else param for param in params), array(accounts)],
        )
        found = cursor.fetchall()
    valuations = {}
    for *figures, pin in found:
        valuation = AccountValuation.from_db(connection.alias, _FIGURES, figures)
        valuation.run = Run.from_db(connection.alias, ["id", "date", "pin"], [valuation.run_id, day, pin])
        valuations[valuation.account_id] = valuation
    return valuations


def valuations_before(day: dt.date, accounts: Collection[int]) -> dict[int, AccountValuation]:
    """Each account's last approved valuation before the day."""
    [(latest,)] = prepared(
        """SELECT max(date) FROM valuation_run r JOIN valuation_approval a ON a.run_id = r.id
        WHERE date < %(day)s""",
        {"day": day},
    )
    if latest is None:
        return {}
    found = valuations_on(latest, accounts)
    if rest := set(accounts) - found.keys():
        older = approved_history(rest).filter(run__date__lt=latest).order_by("account", "-date")
        found |= {valuation.account_id: valuation for valuation in older.distinct("account")}
    return found


def unapproved_valuation(account: Account, day: dt.date, run: Run | None = None) -> AccountValuation | None:
    """From this run, or else the day's latest that has the account. Never from a what-if."""
    runs = Run.objects.of_record().filter(date=day, **({"pk": run.pk} if run else {}))
    found = AccountValuation.objects.filter(date=day, run__in=list(runs.values_list("pk", flat=True)))
    return found.filter(account=account).order_by("run").last()


def latest_statements(accounts: Collection[int], first_day: dt.date, day: dt.date) -> dict[int, Statement]:
    """Their content is read only when it is asked for."""
    found = rows(
        f"""SELECT {", ".join(_HEADING)} FROM reporting_statement
        WHERE account_id = ANY(%(ids)s::bigint[]) AND date = %(day)s AND first_day = %(first)s
        ORDER BY revision""",
        {"ids": array(accounts), "day": day, "first": first_day},
    )
    statements = (Statement.from_db(connection.alias, _HEADING, row) for row in found)
    return {statement.account_id: statement for statement in statements}


class Dated(NamedTuple):
    """An account's current approved valuation of a date."""

    date: dt.date
    total: Decimal
    complete: bool
    version: int
    pin: int


def approved_values(spans: Mapping[int, tuple[dt.date, dt.date]]) -> dict[int, list[Dated]]:
    """Of each account within its own span, oldest first."""
    if not spans:
        return {}
    first, last = min(span[0] for span in spans.values()), max(span[1] for span in spans.values())
    # A date's last approved run of the whole book supersedes the earlier ones, even for accounts it lacks.
    found = rows(
        f"""SELECT DISTINCT ON (a.id, r.date) a.id, r.date, v.total, v.complete, v.version_id, r.pin
        FROM (
            SELECT r.id, r.date, r.pin,
                max(r.id) FILTER (WHERE r.scope = '{{}}') OVER (PARTITION BY r.date) whole
            FROM valuation_run r JOIN valuation_approval ON run_id = r.id
            WHERE r.date BETWEEN %(first)s AND %(last)s
        ) r CROSS JOIN unnest(%(ids)s::bigint[]) a(id) {valuation_of("a.id", "r.id", "r.date")}
        WHERE r.id >= coalesce(r.whole, 0) ORDER BY a.id, r.date, r.id DESC""",
        {"ids": array(spans), "first": first, "last": last},
    )
    values = defaultdict(list)
    for account, *dated in found:
        if spans[account][0] <= dated[0] <= spans[account][1]:
            values[account].append(Dated(*dated))
    return dict(values)


def flows_changed(since: Mapping[int, int]) -> dict[int, list[tuple[int, dt.date]]]:
    """Cash entries and transfers written after each account's own pin: when, and their earliest date ever."""
    if not since:
        return {}
    parts = [
        f"""SELECT a.id, f.change_set_id, (SELECT min(date) FROM {history_table(model)} h WHERE h.id = f.id)
        FROM unnest(%(ids)s::bigint[], %(pins)s::bigint[]) a(id, pin)
        JOIN {model._meta.db_table} f ON f.{column} = a.id AND f.change_set_id > a.pin"""
        for model, column in ((CashFlow, "account_id"), (Transfer, "account_id"), (Transfer, "to_account_id"))
    ]
    found = defaultdict(list)
    for account, *change in rows(
        " UNION ALL ".join(parts), {"ids": array(since), "pins": array(since.values())}
    ):
        found[account].append(tuple(change))
    return dict(found)


def published(ids: Collection[int]) -> dict[int, Version]:
    """A published version never changes, so its history need not be read."""
    sql = "SELECT id, number, text FROM valuation_methodologyversion WHERE id = ANY(%(ids)s::bigint[])"
    return {row[0]: Version(*row) for row in prepared(sql, {"ids": array(ids)})}
