"""Storing the exchange's quotes. Each field keeps the figure of the highest-ranking reply that gave it."""

from collections.abc import Iterable

from intake.replies import Applied
from marketdata.feeds.bulk import Among, upsert
from marketdata.feeds.iss.reply import Figures
from marketdata.feeds.models import Precedence
from marketdata.feeds.tables import Key, Place, Shape, Table, Wanted
from marketdata.models import MOEX, Quote

FIGURES = (
    "last",
    "open",
    "close",
    "low",
    "high",
    "bid",
    "ask",
    "settle",
    "margin",
    "margin_short",
    "accrued",
    "indicative",
    "weighted_price",
    "market_price_2",
    "turnover",
    "trade_count",
)
MARKET_PRICE = ("market_price", "market_price_currency")
# `Precedence.ranks` is stored in this order, so a new field goes last.
RANKED = ("provisional", "currency", *MARKET_PRICE, *FIGURES)
POSITIONS = {name: position for position, name in enumerate(RANKED)}
QUOTES = Shape("quotes", together=MARKET_PRICE, in_currency=(*MARKET_PRICE, *FIGURES))


def store_quotes(offered: Iterable[tuple[int, int, Figures]], applied: Applied) -> None:
    """`offered` has the source file's id and the instrument's before each row."""
    rows = sorted(offered, key=lambda row: row[2].rank)
    scope = Quote.objects.filter(
        Among("instrument", {row[1] for row in rows}),
        venue__code=MOEX,
        date__in={row[2].date for row in rows},
    )
    table = Table(QUOTES, scope)
    before = dict(
        Precedence.objects.filter(Among("quote", [row["id"] for row in table.stored.values()])).values_list(
            "quote_id", "ranks"
        )
    )
    ranks: dict[Key, list[int]] = {}
    wanted: dict[Key, Wanted] = {}
    for source, instrument, figures in rows:
        key = (instrument, figures.date, MOEX, figures.board)
        if key not in ranks:
            stored = before.get(table.stored[key]["id"]) if key in table.stored else None
            ranks[key] = [*(stored or []), *[0] * len(RANKED)][: len(RANKED)]
        values = wanted[key].values if key in wanted else {}
        for name, value in figures.fields.items():
            if figures.rank >= ranks[key][POSITIONS[name]]:
                ranks[key][POSITIONS[name]], values[name] = figures.rank, value
        if key in table.edits and "currency" in table.edits[key].fields:
            # Whatever the rank, so that the table can tell whether these figures fit the person's row.
            values["currency"] = figures.fields["currency"]
        wanted[key] = Wanted(Place(source, figures.row), values)
    table.write(wanted, applied)
    after = {table.stored[key]["id"]: ranked for key, ranked in ranks.items()}
    upsert(Precedence, [{"quote_id": pk, "ranks": r} for pk, r in after.items() if r != before.get(pk)])
