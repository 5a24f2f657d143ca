"""What accounts actually hold in a run, and the limits in force on it, both as of its pin."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from audit.as_of import known_sql
from clients.models import Loan, Repo, Trade
from marketdata.models import Instrument
from marketdata.money import ZERO, in_major_units
from structure.models import Asset, Limit
from structure.shares import ANY_ISSUER, OWN_ISSUER, Bounds, Holding
from valuation.calculation import Calculation
from valuation.engine import explanation
from valuation.engine.book import TRADE, Book, Movement
from valuation.engine.deals import deals_on
from valuation.engine.securities import DERIVATIVES, RUB, Security, units_become
from valuation.inputs.versions import versions_in_force
from valuation.models import Run
from valuation.sql import array, rows

# The kinds of line that count. Receivables, payables, claims, REPO, loan interest and option lines do not.
OF_MONEY = {"cash": Asset.CASH, "deposit": Asset.DEPOSIT}
OF_INSTRUMENTS = {"security": None, "derivative": Asset.MARGIN, "margin": Asset.CASH}
COUNTED = [*OF_MONEY, *OF_INSTRUMENTS]

Line = tuple[str, str, Decimal | None]  # Kind, item and value.
Valued = Mapping[int, Sequence[explanation.Line]]  # By account.


def _counted(lines: Iterable[explanation.Line]) -> list[Line]:
    return [(line.kind, line.item, line.value) for line in lines if line.kind in COUNTED]


def _as_delivered(book: Book, day: dt.date, securities: Mapping[str, Security]) -> Book:
    """With the securities of running REPO and loans moved, as they have moved at the depository."""
    moved: dict[str, Decimal] = defaultdict(Decimal)
    for terms in deals_on(book, day):
        if terms.runs_on(day):
            code, units = units_become(
                terms.deal.instrument, terms.quantity, terms.counted_on, day, securities
            )
            moved[code] += -units if terms.deal.gives_securities else units
    # Free of payment, and after the day's own trades.
    deliveries = [
        Movement(day, TRADE, "", 0, code, units, settle_date=day, amount=ZERO, currency=RUB, time=dt.time.max)
        for code, units in moved.items()
        if units
    ]
    deals = [deal._replace(quantity=ZERO) for deal in book.deals]
    amendments = [each._replace(quantity=None) for each in book.amendments]
    return replace(book, movements=[*book.movements, *deliveries], deals=deals, amendments=amendments)


def _in_force(run: Run, accounts: Collection[int] | None) -> str:
    chosen = "true" if accounts is None else "f.account_id = ANY(%(accounts)s::bigint[])"
    columns = """f.account_id, f.id, f.kind, f.issuer_id, f.any_issuer, f.currency, f.minimum, f.maximum,
        f.first_day, f.last_day"""
    subject = "account_id, kind, issuer_id, any_issuer, currency"
    limits = known_sql(Limit, run.pin, columns, key=f"{chosen} AND f.first_day <= %(day)s")
    return f"""(
        SELECT DISTINCT ON ({subject}) * FROM ({limits}) known ORDER BY {subject}, first_day DESC
    ) latest WHERE coalesce(last_day >= %(day)s, true)"""


def limits_in(run: Run, accounts: Collection[int]) -> dict[int, list[Bounds]]:
    sql = f"""SELECT account_id, id, kind, currency, (SELECT code FROM marketdata_party WHERE id = issuer_id),
        minimum, maximum FROM {_in_force(run, accounts)}"""
    limits = defaultdict(list)
    for account, pk, kind, currency, issuer, *bounds in rows(
        sql, {"accounts": array(accounts), "day": run.date}
    ):
        by = "kind" if kind else "currency" if currency else "issuer"
        limits[account].append(Bounds(pk, by, kind or currency or issuer or ANY_ISSUER, *bounds))
    return limits


def limited_accounts(run: Run) -> dict[int, bool]:
    """The run's accounts that have limits, each with whether this run revalued it."""
    sql = f"""SELECT a.account_id, v.computed_in = %(run)s
        FROM (SELECT DISTINCT account_id FROM {_in_force(run, run.scope or None)}) a CROSS JOIN LATERAL (
            SELECT computed_in FROM valuation_accountvaluation
            WHERE date = %(day)s AND run_id = %(run)s AND account_id = a.account_id OFFSET 0
        ) v ORDER BY 1"""
    return dict(rows(sql, {"accounts": array(run.scope), "day": run.date, "run": run.pk}))


class HoldingsReader:
    """It keeps instruments and prices from one batch of accounts to the next."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._instruments: dict[str, tuple[str, str | None, str]] = {}

    @cached_property
    def _calculation(self) -> Calculation:
        # Holdings carried forward already have unsettled trades in their lots.
        return Calculation.of(self.run, whole_books=True)

    def read(self, accounts: Sequence[int], at_hand: Valued | None = None) -> dict[int, list[Holding]]:
        """Lines `at_hand` spare reading the stored ones."""
        unsettled = self._with_unsettled_trades(accounts) | self._with_securities_moved(accounts)
        others = set(accounts) - unsettled
        lines = (
            {account: _counted(at_hand[account]) for account in others} if at_hand else self._stored(others)
        )
        if unsettled:
            lines.update(self._as_settled(unsettled))
        self._look_up({item for own in lines.values() for kind, item, _ in own if kind in OF_INSTRUMENTS})
        return {account: [self._holding(*line) for line in lines[account]] for account in accounts}

    def _with_unsettled_trades(self, accounts: Sequence[int]) -> set[int]:
        sql = known_sql(
            Trade,
            self.run.pin,
            "f.account_id",
            key="f.account_id = ANY(%(accounts)s::bigint[])",
            where="f.trade_date <= %(day)s AND coalesce(f.settle_date > %(day)s, true)",
        )
        return {account for (account,) in rows(sql, {"accounts": array(accounts), "day": self.run.date})}

    @cached_property
    def _follows_deals(self) -> bool:
        in_force = versions_in_force(self.run.pin, self.run.date).values()
        return any(version.rules.structure.securities == "in-account" for version in in_force)

    def _with_securities_moved(self, accounts: Sequence[int]) -> set[int]:
        """Those that may have a deal running, where some methodology counts only what is in the account."""
        key = "f.account_id = ANY(%(accounts)s::bigint[])"
        sql = " UNION ".join(
            known_sql(
                model,
                self.run.pin,
                "f.account_id",
                key=key,
                where=f"f.start <= %(day)s AND {model.declared.absorbed} > %(day)s",
            )
            for model in (Repo, Loan)
        )
        params = {"accounts": array(accounts), "day": self.run.date}
        return {account for (account,) in rows(sql, params)} if self._follows_deals else set()

    def _stored(self, accounts: Collection[int]) -> dict[int, list[Line]]:
        found = rows(
            """SELECT a.id, l.* FROM unnest(%(accounts)s::bigint[]) a(id) CROSS JOIN LATERAL (
                SELECT computed_in, line_count FROM valuation_accountvaluation
                WHERE date = %(day)s AND run_id = %(run)s AND account_id = a.id OFFSET 0
            ) v CROSS JOIN LATERAL (
                SELECT kind, item, value FROM valuation_anyline
                WHERE date = %(day)s AND run_id = v.computed_in AND account_id = a.id
                    AND position < v.line_count AND kind = ANY(%(kinds)s) ORDER BY position
            ) l""",
            {"accounts": array(accounts), "day": self.run.date, "run": self.run.pk, "kinds": COUNTED},
        )
        lines = defaultdict(list)
        for row in found:
            lines[row[0]].append(row[1:])
        return lines

    def _as_settled(self, accounts: Iterable[int]) -> Iterator[tuple[int, list[Line]]]:
        """Valued again without their unsettled trades. A contract binds margin from its trade date."""
        calculation, day = self._calculation, self.run.date
        for account, version, book, _ in calculation.value(sorted(accounts)):
            settled = [
                movement
                for movement in book.movements
                if movement.rank != TRADE
                or (movement.settle_date and movement.settle_date <= day)
                or calculation.market.securities[movement.instrument].kind in DERIVATIVES
            ]
            book = replace(book, movements=settled)
            if version.rules.structure.securities == "in-account":
                book = _as_delivered(book, day, calculation.market.securities)
            lines = calculation.valuer(version).value(book).lines
            yield account, _counted(lines)

    def _look_up(self, codes: set[str]) -> None:
        if not (new := [code for code in codes if code not in self._instruments]):
            return
        columns = "f.code, f.kind, f.issuer_id, f.currency"
        known = known_sql(Instrument, self.run.pin, columns, key="f.code = ANY(%(codes)s)", void=True)
        sql = f"""SELECT i.code, i.kind, p.code, i.currency
            FROM ({known}) i LEFT JOIN marketdata_party p ON p.id = i.issuer_id"""
        for code, kind, issuer, currency in rows(sql, {"codes": new}):
            issued = kind != Asset.METAL and kind not in DERIVATIVES
            issuer = (issuer or OWN_ISSUER + code) if issued else None
            self._instruments[code] = (kind, issuer, in_major_units(ZERO, currency)[1])

    def _holding(self, line_kind: str, item: str, value: Decimal | None) -> Holding:
        if line_kind in OF_MONEY:
            return Holding(item, OF_MONEY[line_kind], None, item, value)
        kind, issuer, currency = self._instruments[item]
        return Holding(item, OF_INSTRUMENTS[line_kind] or kind, issuer, currency, value)
