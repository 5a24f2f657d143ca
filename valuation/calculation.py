"""Valuing accounts from the stored facts. Runs, replay, previews and impact checks all go through here."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Self, cast

from django.utils.translation import gettext

from audit.as_of import known
from audit.errors import Refused
from clients.models import Methodology
from valuation import models
from valuation.engine import windows
from valuation.engine.book import TRADE, Book
from valuation.engine.checks import COMPARED, Mark
from valuation.engine.deals import deals_on
from valuation.engine.market import Coverage
from valuation.engine.overrides import Override
from valuation.engine.securities import QuoteField
from valuation.engine.sources import FromQuote
from valuation.engine.valuer import AccountValue, Valuer
from valuation.engine.versions import ALL, Corrections, corrections_of
from valuation.inputs import carried
from valuation.inputs.books import instruments_in, read_books, read_fees
from valuation.inputs.market import MarketReader
from valuation.inputs.quotes import Span
from valuation.inputs.versions import Version, accounts_on, versions_at, versions_in_force
from valuation.sql import rows

BATCH = 2000  # Accounts in memory at a time.


class Valued(NamedTuple):
    account: int
    version: Version
    book: Book
    result: AccountValue


def batches(items: Sequence[int], size: int = BATCH) -> Iterator[Sequence[int]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def engine_override(row: Any, item: str) -> Override:
    """From an override or its history row."""
    return Override(
        id=row.id or 0,
        kind=row.kind,
        item=item,
        figure=row.figure,
        first_day=row.first_day,
        last_day=row.last_day,
        currency=row.currency,
        adds_accrued=row.adds_accrued,
        accounts=frozenset(row.accounts),
    )


def overrides_in_effect(pin: int, day: dt.date) -> list[Override]:
    """Expired ones too: a converted lot, or one under a deal, is priced as of an earlier day."""
    approved = known(models.Override, pin).filter(state=models.OverrideState.APPROVED, first_day__lte=day)
    return [
        engine_override(row, row.instrument.code if row.instrument_id else row.currency)
        for row in approved.select_related("instrument")
    ]


def _corrections(version: str) -> Corrections:
    try:
        return corrections_of(version)
    except KeyError:
        message = gettext("This run was made by engine %(version)s, which is newer than the one installed.")
        raise Refused(message % {"version": version}) from None


class Calculation:
    """The book on one day, as it was known at one pin. It keeps prices from one batch to the next."""

    def __init__(
        self,
        *,
        pin: int,
        day: dt.date,
        version: Version | None = None,
        overrides: Iterable[Override] | None = None,
        previous: models.Run | None = None,
        price_day: dt.date | None = None,
        whole_books: bool = False,
        coverage: Coverage | None = None,
        engine: str | Corrections = ALL,
    ) -> None:
        """`version` values every account by those rules, and `overrides` stand in for the approved ones.

        `previous` is the run that checks compare with, and `price_day` one that a run has fixed.
        `whole_books` reads every row from the first, where otherwise holdings carried forward spare that.
        `coverage`, where a run has it for the same pin and day, spares reading the whole day's quotes.
        `engine` is a version of the engine, or the very corrections to apply; by default, the newest.
        """
        self.pin, self.day = pin, day
        self.corrections = _corrections(engine) if isinstance(engine, str) else engine
        self._version, self._previous, self._whole_books = version, previous, whole_books
        self._reader = MarketReader(pin, day, price_day, coverage, self.corrections)
        self.market, self.price_day, self.aliases = (
            self._reader.market,
            self._reader.price_day,
            self._reader.aliases,
        )
        self._overrides = overrides_in_effect(pin, day) if overrides is None else list(overrides)
        self._in_force = versions_in_force(pin, day)
        self._valuers: dict[int, Valuer] = {}
        self._signatures: dict[int, int] = {}
        self._marks: dict[str, Mark] = {}
        self._marked: set[str] = set()

    @classmethod
    def of(cls, run: models.Run, **options: Any) -> Self:
        """What the run saw."""
        if run.what_if_id and "version" not in options:
            options["version"] = versions_at(run.pin, [run.what_if_id])[run.what_if_id]
        options.setdefault("engine", run.engine_version)
        return cls(pin=run.pin, day=run.date, previous=run.previous, price_day=run.price_day, **options)

    def versions(self, among: Collection[int] | None = None) -> dict[int, Version]:
        """The version that values each account that is open on the day."""
        methodologies = accounts_on(self.pin, self.day, among)
        if self._version:
            return dict.fromkeys(methodologies, self._version)
        if lacking := set(methodologies.values()) - self._in_force.keys():
            codes = Methodology.objects.filter(pk__in=lacking).values_list("code", flat=True)
            raise Refused(
                gettext(
                    "No published version of %(codes)s is in force on %(date)s, "
                    "so its accounts cannot be valued."
                )
                % {"codes": ", ".join(sorted(codes)), "date": self.day}
            )
        return {account: self._in_force[methodology] for account, methodology in methodologies.items()}

    def valuer(self, version: Version) -> Valuer:
        if version.id not in self._valuers:
            self._valuers[version.id] = Valuer(
                version.rules, self.market, self.day, self._overrides, self._marks
            )
        return self._valuers[version.id]

    def signature(self, version: Version) -> int:
        if version.id not in self._signatures:
            self._signatures[version.id] = carried.signature(version.rules, self.corrections)
        return self._signatures[version.id]

    def value(self, accounts: Iterable[int]) -> Iterator[Valued]:
        """In the order given. An account that is not open on the day is left out."""
        for batch in batches(list(accounts)):
            versions = self.versions(batch)
            books = self._read(versions)
            for account in batch:
                if version := versions.get(account):
                    book = books.pop(account)
                    yield Valued(account, version, book, self.valuer(version).value(book))

    def value_one(self, account: int) -> Valued | None:
        return next(self.value([account]), None)

    def _read(self, versions: dict[int, Version]) -> dict[int, Book]:
        openings = {}
        if not self._whole_books:
            signatures = {account: self.signature(version) for account, version in versions.items()}
            openings = carried.read_openings(signatures, pin=self.pin, day=self.day)
        books = read_books(versions, pin=self.pin, day=self.day, openings=openings)
        used = {version.id: version for version in versions.values()}
        if deducting := {pk for pk, each in used.items() if "fee" in each.rules.debts.count}:
            paying = [account for account, version in versions.items() if version.id in deducting]
            for account, fee in read_fees(paying, pin=self.pin, day=self.day).items():
                books[account].fee = fee
        new = instruments_in(books.values()) - self._marked
        while new:
            self._reader.prefetch(new)
            self._read_marks(new)
            self._marked |= new
            terms = [self.market.securities[code] for code in new]
            linked = {conversion.into for security in terms for conversion in security.conversions}
            new = (
                linked.union(s.underlying for s in terms if s.kind == "option" and s.underlying)
                - self._marked
            )
        self._read_quotes_of_deals(books, versions)
        return books

    def _read_quotes_of_deals(self, books: dict[int, Book], versions: dict[int, Version]) -> None:
        """Quotes for the days of trades and deals, in bulk, where the engine would ask one by one."""
        quotes, securities, day = self._reader.quotes, self.market.securities, self.day
        spans: dict[QuoteField, set[Span]] = defaultdict(set)
        for account, book in books.items():
            for trade in [*book.opening.unposted, *book.movements] if book.opening else book.movements:
                if trade.amount is None and trade.rank == TRADE and securities[trade.instrument].is_bond:
                    settles = trade.settle_date or trade.date
                    spans["accrued"].add((trade.instrument, settles, settles))
            for terms in deals_on(book, day) if book.deals else ():
                deal, rules = terms.deal, versions[account].rules
                steps = rules.repo.securities if deal.is_repo else rules.loans.securities
                if steps and terms.runs_on(day) and deal.instrument in securities:
                    source = cast(FromQuote, steps[0].price)
                    span = windows.span(source.window, deal.trade_date, self.market.price_day)
                    if source.field != "mid":
                        spans[source.field].add((deal.instrument, *span))
        if "accrued" in spans:
            quotes.forget("accrued")  # There are as many of these as trades.
        for field, wanted in spans.items():
            quotes.look_back(field, wanted)

    def _read_marks(self, codes: Collection[str]) -> None:
        if (previous := self._previous) is None:
            return
        found = rows(
            """SELECT DISTINCT ON (subject) subject, date, step, rank,
                CASE WHEN source = ANY(%(compared)s) THEN price END, currency, unit
            FROM valuation_decision WHERE date = %(day)s AND run_id = ANY(%(runs)s) AND item = ANY(%(codes)s)
                AND key <> ALL(%(retired)s::bigint[])
            ORDER BY subject, overridden, key, run_id DESC""",
            {
                "day": previous.date,
                "runs": previous.sources,
                "codes": list(codes),
                "compared": [*COMPARED, "override"],
                "retired": previous.retired,
            },
        )
        self._marks.update({row[0]: Mark(*row[1:]) for row in found})
