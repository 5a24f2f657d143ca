"""The engine's market, read as of a pin. Instruments are loaded as accounts turn out to hold them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar

from audit.as_of import known_sql
from audit.models import Fact
from marketdata import models
from marketdata.calendar import TradingCalendar
from valuation.engine import securities as engine
from valuation.engine.checks import MARKETS
from valuation.engine.curve import Curve
from valuation.engine.market import Coverage, Market, Members
from valuation.engine.securities import MOEX, Security
from valuation.engine.versions import ALL, Correction, Corrections
from valuation.inputs.aliases import Aliases
from valuation.inputs.quotes import NegotiatedQuotes, StoredQuotes
from valuation.inputs.reading import read_into, record_columns
from valuation.sql import array, rows

_OF_INSTRUMENTS = "f.instrument_id = ANY(%(ids)s::bigint[])"

K = TypeVar("K")
V = TypeVar("V")


def _code(column: str, table: str = "instrument") -> str:
    """A code never changes, so the live table knows it at any pin."""
    return f"(SELECT code FROM marketdata_{table} WHERE id = {column})"


_PLAIN_TERMS = {
    **{
        name: f"f.{name}"
        for name in ("kind", "currency", "face", "maturity", "accrual", "option_type", "strike")
    },
    "underlying": f"coalesce({_code('f.underlying_id')}, f.underlying_currency)",
    "multiplier": "coalesce(f.multiplier, 1)",
}
_TERMS = ", ".join(
    ("f.id, f.code", _code("f.issuer_id", "party"), "f.guarantors, f.features", *_PLAIN_TERMS.values())
)


class Lazy(dict[K, V]):
    """A dict that asks a function for what it lacks."""

    def __init__(self, load: Callable[[K], V]) -> None:
        self._load = load

    def __missing__(self, key: K) -> V:
        self[key] = value = self._load(key)
        return value


class MarketReader:
    def __init__(
        self,
        pin: int,
        day: dt.date,
        price_day: dt.date | None = None,
        coverage: Coverage | None = None,
        corrections: Corrections = ALL,
    ) -> None:
        self.pin, self.day = pin, day
        own_calendar = Correction.EXCHANGE_CALENDAR in corrections
        calendar = TradingCalendar.load(pin, working_days_until=dt.date.min if own_calendar else dt.date.max)
        if price_day:
            calendar = calendar.holding_to(day, price_day)
        self.price_day = calendar.price_day(day)
        self.aliases = Aliases(pin)
        self._events = self._load_events()
        self._securities: Lazy[str, Security] = Lazy(self._load_one)
        self.quotes = StoredQuotes(pin, self.price_day, day, self.aliases)
        self.market = Market(
            securities=self._securities,
            quotes=self.quotes,
            rates=Lazy(self._load_rates),
            price_day=calendar.price_day,
            pairs=self._load_pairs(),
            coverage=self._load_coverage() if coverage is None else coverage,
            corrections=corrections,
            negotiated=NegotiatedQuotes(pin, day, self.aliases),
            cross_rates=Lazy(self._load_cross_rates),
            lists=Lazy(self._load_list),
            spreads=Lazy(self._load_spreads),
            curves=Lazy(self._load_curve),
            parties=Lazy(partial(self._events_of, "issuer")),
        )

    def _known(self, model: type[Fact], columns: str, key: str = "true", **params: Any) -> list[Any]:
        return rows(known_sql(model, self.pin, columns, key=key), params)

    def prefetch(self, codes: Iterable[str]) -> None:
        """Load these instruments in a few queries."""
        wanted = [code for code in codes if code not in self._securities]
        if not wanted:
            return
        # A voided instrument is read too: positions in it must not vanish.
        sql = known_sql(models.Instrument, self.pin, _TERMS, key="f.code = ANY(%(codes)s)", void=True)
        found = rows(sql, {"codes": wanted})
        codes_by_id = {row[0]: row[1] for row in found}
        schedules = self._load_schedules(list(codes_by_id))
        for row_id, code, issuer, guarantors, features, *plain in found:
            events = self._events_of("security", code) + self._events_of("issuer", issuer)
            for guarantor in guarantors:
                events += self._events_of("guarantor", guarantor)
            terms: dict[str, Any] = dict(zip(_PLAIN_TERMS, plain, strict=True))
            terms.update({name: tuple(of[row_id]) for name, of in schedules.items() if row_id in of})
            self._securities[code] = Security(
                code=code,
                features=frozenset(features),
                events=events,
                issuer=issuer or "",
                fact=f"instrument:{row_id}",
                **terms,
            )
        self.quotes.load_recent(codes_by_id)

    def _load_one(self, code: str) -> Security:
        self.prefetch([code])
        if code not in self._securities:
            raise KeyError(code)
        return self._securities[code]

    def _load_schedules(self, ids: list[int]) -> dict[str, dict[int, list[Any]]]:
        """By field of `Security`, and by instrument."""
        schedules: dict[str, dict[int, list[Any]]] = {}
        for model, record in read_into(Security).items():
            others = [model._meta.get_field(name) for name in model.key_fields() if name != "instrument"]
            key = f"ROW({', '.join(f'f.{field.column}' for field in others)})::text"  # type: ignore[union-attr]
            columns = ", ".join(record_columns(model, record, self.aliases).values())
            sql = known_sql(
                model,
                self.pin,
                f"f.id, {self.aliases.resolved(model)}, {key}, {columns}",
                key=_OF_INSTRUMENTS,
            )
            found = rows(f"{sql} ORDER BY 1", {"ids": array(self.aliases.with_former(ids))})
            schedules[model.declared.read_into] = by_instrument = defaultdict(list)
            # Of one term that is stored under both the old code and the new, the later entered counts.
            for row in {row[1:3]: row for row in found}.values():
                by_instrument[row[1]].append(record._make(row[3:]))
        for offers in schedules["offers"].values():
            offers[:] = [
                o._replace(offeror_events=self._events_of("offeror", o.offeror_events)) for o in offers
            ]
        return schedules

    def _load_events(self) -> dict[tuple[bool, str], list[Any]]:
        subject = f"coalesce({_code(self.aliases.resolved(models.Event))}, {_code('f.party_id', 'party')})"
        columns = f"f.id, f.party_id IS NULL, {subject}, f.kind, f.first_day, f.last_day"
        events = defaultdict(list)
        for row_id, on_security, code, *span in sorted(self._known(models.Event, columns)):
            events[on_security, code].append((*span, f"event:{row_id}"))
        return events

    def _events_of(self, whose: str, code: str | None) -> tuple[engine.CreditEvent, ...]:
        found = self._events.get((whose == "security", code or ""), ())
        return tuple(engine.CreditEvent(whose, *event) for event in found)

    def _load_rates(self, currency: str) -> Sequence[engine.OfficialRate]:
        found = self._known(
            models.Rate,
            "f.date, f.nominal, f.rate, 'rate:' || f.id",
            "f.currency = %(currency)s AND f.date <= %(day)s",
            currency=currency,
            day=self.day,
        )
        return sorted(map(engine.OfficialRate._make, found))

    def _load_cross_rates(self, currency: str) -> Sequence[engine.CrossRate]:
        key, columns = (
            "f.currency = %(currency)s AND f.date <= %(day)s",
            "f.date, f.dollars, 'crossrate:' || f.id",
        )
        return sorted(
            map(
                engine.CrossRate._make,
                self._known(models.CrossRate, columns, key, currency=currency, day=self.day),
            )
        )

    def _load_spreads(self, name: str) -> Sequence[engine.Spread]:
        key, columns = "f.list = %(name)s AND f.date <= %(day)s", "f.date, f.spread, 'spread:' || f.id"
        return sorted(
            map(engine.Spread._make, self._known(models.Spread, columns, key, name=name, day=self.day))
        )

    def _load_list(self, name: str) -> Members:
        subject = (
            f"coalesce({_code(self.aliases.resolved(models.Membership))}, {_code('f.party_id', 'party')})"
        )
        columns = f"f.id, f.party_id IS NULL, {subject}, f.first_day, f.last_day"
        members = defaultdict(list)
        for row_id, own, code, first, last in sorted(
            self._known(models.Membership, columns, "f.list = %(name)s", name=name)
        ):
            members[own, code].append(engine.Membership(first, last, f"membership:{row_id}"))
        return members

    def _load_curve(self, day: dt.date) -> Curve | None:
        columns = "f.id, f.b1, f.b2, f.b3, f.t1, " + ", ".join(f"f.g{n}" for n in range(1, 10))
        for row_id, b1, b2, b3, t1, *g in self._known(models.Curve, columns, "f.date = %(day)s", day=day):
            return Curve(b1, b2, b3, t1, tuple(g), f"curve:{row_id}")
        return None

    def _load_pairs(self) -> dict[str, list[str]]:
        sql = known_sql(models.Instrument, self.pin, "f.underlying_currency, f.code", where="f.kind = 'fx'")
        pairs = defaultdict(list)
        for currency, code in rows(sql):
            pairs[currency].append(code)
        return dict(pairs)

    def _load_coverage(self) -> Coverage:
        key = "f.date = %(day)s AND f.venue_id = %(venue)s"
        quotes = known_sql(
            models.Quote, self.pin, "f.instrument_id, f.provisional", key=key, where=models.OWN_MARKET
        )
        kinds = known_sql(models.Instrument, self.pin, "f.id, f.kind", void=True)
        found = rows(
            f"SELECT kind, bool_and(provisional) FROM ({quotes}) q "
            f"JOIN ({kinds}) i ON i.id = q.instrument_id GROUP BY 1",
            {"day": self.price_day, "venue": MOEX},
        )
        coverage: dict[str, Any] = {"all": "final" if found else "missing"}
        for market in sorted(set(MARKETS.values())):
            provisional = [
                only_provisional for kind, only_provisional in found if MARKETS.get(kind) == market
            ]
            coverage[market] = (
                "missing" if not provisional else "provisional" if all(provisional) else "final"
            )
        return coverage
