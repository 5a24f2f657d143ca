"""Quotes as of a pin. The price day's are read with their instrument; older ones, only as they are needed."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator

from audit.as_of import known_sql
from marketdata import models
from valuation.engine.book import new
from valuation.engine.market import Quotes
from valuation.engine.securities import MOEX, NegotiatedQuote, Quote, QuoteField
from valuation.engine.windows import DAY
from valuation.inputs.aliases import Aliases
from valuation.inputs.reading import code_of
from valuation.sql import array, rows

Span = tuple[str, dt.date, dt.date]  # An instrument's code, and the first and last day.
_FIGURES = ", ".join("f.venue_id" if name == "venue" else f"f.{name}" for name in Quote._fields[2:])
ASKED_OFTEN = 5
# Of a longer span, only the instrument that is asked about is read.
LONGEST_IN_BULK = dt.timedelta(days=190)


class StoredQuotes(Quotes):
    def __init__(self, pin: int, price_day: dt.date, day: dt.date, aliases: Aliases | None = None) -> None:
        super().__init__()
        self._aliases = Aliases(pin) if aliases is None else aliases
        self._meant = self._aliases.resolved(models.Quote)
        self._pin, self._horizon, self._day = pin, price_day, day
        self._ids: dict[str, int] = {}
        # Instruments that did not trade on the price day: what is asked about one is asked about them all.
        self._idle: set[str] = set()
        # By field, instrument and last day: the first day searched from, and what was found.
        self._earlier: dict[QuoteField, dict[tuple[str, dt.date], tuple[dt.date, list[Quote]]]] = defaultdict(
            dict
        )
        self._asked: Counter[tuple[QuoteField, dt.date, dt.date]] = Counter()
        # Whole rows before the horizon, for rules that add up turnover or compare a day's figures.
        self._past, self._past_from = Quotes(), dict[str, dt.date]()
        self._spans_asked: Counter[dt.date] = Counter()

    def _read(self, codes: dict[int, str], first: dt.date, last: dt.date) -> list[Quote]:
        key = "f.instrument_id = ANY(%(ids)s::bigint[]) AND f.date BETWEEN %(first)s AND %(last)s"
        sql = known_sql(models.Quote, self._pin, f"f.id, {self._meant}, {_FIGURES}", key=key)
        ids = array(self._aliases.with_former(list(codes)))
        found = rows(f"{sql} ORDER BY 1 DESC", {"ids": ids, "first": first, "last": last})
        return [new(Quote, (row[0], codes[row[1]], *row[2:])) for row in found if row[1] in codes]

    def load_recent(self, codes: dict[int, str]) -> None:
        quotes = self._read(codes, self._horizon, self._day)
        self.add(quotes)
        self._ids.update({code: row_id for row_id, code in codes.items()})
        traded = {q.instrument for q in quotes if q.venue == MOEX and q.last and q.market_price}
        self._idle.update(code for code in codes.values() if code not in traded)

    def latest(self, code: str, venue: str, field: QuoteField, first: dt.date, last: dt.date) -> list[Quote]:
        found = Quotes.latest(self, code, venue, field, first, last)
        if found or first >= self._horizon or first > last:
            return found
        last = min(last, self._horizon - DAY)
        if not self._is_known(field, (code, first, last)):
            self._asked[field, first, last] += 1
            # A span that counts from a deal belongs to one instrument; a step's window does not.
            common = code in self._idle and self._asked[field, first, last] > ASKED_OFTEN
            self.look_back(field, [(other, first, last) for other in (self._idle if common else [code])])
        return [
            quote
            for quote in self._earlier[field][code, last][1]
            if quote.venue == venue and quote.date >= first
        ]

    def between(self, code: str, venue: str, first: dt.date, last: dt.date) -> Iterator[Quote]:
        yield from Quotes.between(self, code, venue, first, last)
        if first < self._past_from.get(code, self._horizon):
            self._spans_asked[first] += 1
            common = self._spans_asked[first] > ASKED_OFTEN and self._horizon - first <= LONGEST_IN_BULK
            self._read_past(self._ids if common else [code], first)
        yield from self._past.between(code, venue, first, last)

    def _read_past(self, codes: Iterable[str], first: dt.date) -> None:
        """Each instrument's rows from that day up to those that have been read."""
        by_end: dict[dt.date, dict[int, str]] = defaultdict(dict)
        for code in codes:
            if first < (read_from := self._past_from.get(code, self._horizon)):
                by_end[read_from][self._ids[code]], self._past_from[code] = code, first
        for read_from, wanted in by_end.items():
            self._past.add(self._read(wanted, first, read_from - DAY))

    def _is_known(self, field: QuoteField, span: Span) -> bool:
        """A longer span that ends on the same day answers for a shorter one."""
        code, first, last = span
        known = self._earlier[field].get((code, last))
        return known is not None and known[0] <= first

    def look_back(self, field: QuoteField, spans: Iterable[Span]) -> None:
        """In one query, for each span: each venue's rows of the latest day that has the field."""
        wanted = [span for span in spans if span[1] < self._horizon and not self._is_known(field, span)]
        if not wanted:
            return
        found: list[list[Quote]] = [[] for _ in wanted]
        for place, row_id, *figures, _ in rows(self._look_back_sql(field), self._arrays(wanted)):
            found[place - 1].append(new(Quote, (row_id, wanted[place - 1][0], *figures)))
        for (code, first, last), quotes in zip(wanted, found, strict=True):
            self._earlier[field][code, last] = first, quotes

    def forget(self, field: QuoteField) -> None:
        self._earlier.pop(field, None)

    def _arrays(self, spans: Collection[Span]) -> dict[str, str]:
        codes, firsts, lasts = zip(*spans, strict=True)
        return {
            "ids": array(self._ids[code] for code in codes),
            "firsts": array(firsts),
            "lasts": array(lasts),
        }

    def _look_back_sql(self, field: QuoteField) -> str:
        stored_under = f"ANY({self._aliases.former_of('s.id')})" if self._aliases else "s.id"
        has_figure = f"f.{field} IS NOT NULL" if field in self.may_be_zero else f"f.{field} <> 0"
        candidates = known_sql(
            models.Quote,
            self._pin,
            f"f.id, {_FIGURES}",
            key=f"f.instrument_id = {stored_under} AND f.date BETWEEN s.first AND s.last",
            where=f"{has_figure} AND {self._meant} = s.id",
        )
        return f"""SELECT s.place, q.*
        FROM unnest(%(ids)s::bigint[], %(firsts)s::date[], %(lasts)s::date[])
            WITH ORDINALITY s(id, first, last, place)
        CROSS JOIN LATERAL (
            SELECT *, rank() OVER (PARTITION BY venue_id ORDER BY date DESC) AS age FROM ({candidates}) c
        ) q WHERE age = 1 ORDER BY 1, 2 DESC"""


class NegotiatedQuotes(Quotes):
    """They are few, so all instruments' are read, as far back as has been asked."""

    def __init__(self, pin: int, day: dt.date, aliases: Aliases) -> None:
        super().__init__()
        self._pin, self._aliases, self._from = pin, aliases, day + DAY

    def between(self, code: str, venue: str, first: dt.date, last: dt.date) -> Iterator[Quote]:
        if first < self._from:
            model = models.NegotiatedPrice
            meant = code_of(self._aliases.resolved(model))
            figures = "f.last, f.open, f.weighted_price"
            columns = f"f.id, {meant}, f.date, f.venue_id, f.board, f.currency, {figures}"
            sql = known_sql(model, self._pin, columns, key="f.date >= %(first)s AND f.date < %(read)s")
            self.add(
                NegotiatedQuote._make(
                    Quote(*row[:6])._replace(last=row[6], open=row[7], weighted_price=row[8])
                )
                for row in rows(f"{sql} ORDER BY 1 DESC", {"first": first, "read": self._from})
            )
            self._from = first
        return Quotes.between(self, code, venue, first, last)
