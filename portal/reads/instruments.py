"""How runs priced an instrument, what the market said of it, and who holds it."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from clients.models import Account, Trade, Transfer
from marketdata.models import MOEX, Conversion, Instrument, Kind
from portal.reads.valuations import book_runs
from valuation.engine.policies import QuotePolicy
from valuation.inputs.versions import versions_at
from valuation.models import Decision, Run
from valuation.sql import array, rows
from valuation.wording.lines import say, step_title

QUOTED_FIELDS = ("market_price", "settle", "nav", "last", "close", "indicative")


class Priced(NamedTuple):
    """One way in which a methodology priced the instrument on a date. Lots may take different steps."""

    date: dt.date
    run: int
    methodology: str
    step: str
    clause: str
    fallback: bool
    overridden: bool
    source: str
    price: Decimal | None
    currency: str
    unit: Decimal | None
    methodology_name: str = ""


def pricing(instrument: Instrument, first: dt.date, last: dt.date) -> list[Priced]:
    """Oldest first; within a date and methodology, an override and then the highest step come first.

    For a currency pair it is the rate that cash in its currency took.
    """
    runs = {run.date: run for run in book_runs(first, last)}
    item = instrument.underlying_currency if instrument.kind == Kind.FX else instrument.code
    sources = [source for run in runs.values() for source in run.sources]
    found = Decision.objects.filter(run__in=sources, item=item, date__range=(first, last)).defer("basis")
    decisions = list(found.order_by("date", "-run", "-overridden", "rank", "subject"))
    versions = versions_at(
        max((run.pin for run in runs.values()), default=0), {d.version_id for d in decisions}
    )
    latest: dict[tuple[dt.date, str], int] = {}
    priced = []
    for decision in decisions:
        rules = versions[decision.version_id].rules
        aspect = decision.subject.removeprefix(f"{rules.code}|{item}|")
        # Securities under a deal keep the price of its trade date; an option's exercise is not its price.
        if aspect.startswith(("repo ", "loan ", "exercise")):
            continue
        # A rerun holds only the accounts that it revalued; what it decided replaces its base's.
        if latest.setdefault((decision.date, rules.code), decision.run_id) != decision.run_id:
            continue
        step = rules.step(decision.step)
        priced.append(
            Priced(
                decision.date,
                runs[decision.date].pk,
                rules.code,
                step_title(rules, decision.step),
                say(step.clause) if step else "",
                bool(step and step.fallback),
                decision.overridden,
                decision.source,
                decision.price,
                decision.currency,
                decision.unit,
                say(rules.name),
            )
        )
    return list(dict.fromkeys(priced))


def quoted(instrument: Instrument, first: dt.date, last: dt.date) -> tuple[str, str, dict[dt.date, Decimal]]:
    """A venue, a field, and that figure by date in the instrument's own currency. MOEX's is preferred."""
    columns = ("date", "venue_id", "board", "currency", "market_price_currency", *QUOTED_FIELDS)
    found = instrument.quotes.filter(void=False, date__range=(first, last)).values_list(*columns, named=True)
    boards = QuotePolicy()
    places = {board: place for place, board in enumerate(boards.boards_first, -len(boards.boards_first))}
    places |= dict.fromkeys(boards.boards_last, 1)
    quotes = sorted(found, key=lambda quote: (places.get(quote.board, 0), quote.board), reverse=True)

    def counts(quote: Any, field: str) -> bool:
        currency = (field == "market_price" and quote.market_price_currency) or quote.currency
        return bool(getattr(quote, field)) and (
            instrument.kind == Kind.BOND or currency == instrument.currency
        )

    for venue in sorted({quote.venue_id for quote in quotes}, key=lambda venue: (venue != MOEX, venue)):
        for field in QUOTED_FIELDS:
            if figures := {
                q.date: getattr(q, field) for q in quotes if q.venue_id == venue and counts(q, field)
            }:
                return venue, field, figures
    return "", "", {}


def ever_dealt_in(instrument: Instrument) -> list[int]:
    """The accounts that ever had a row in it, or in anything that was converted into it."""
    conversions = list(Conversion.objects.values_list("instrument", "into"))
    lineage = {instrument.pk}
    while more := {source for source, into in conversions if into in lineage} - lineage:
        lineage |= more
    trades, transfers = (
        model.objects.filter(instrument__in=lineage).values_list("account", flat=True)
        for model in (Trade, Transfer)
    )
    return sorted(trades.union(transfers))


class Holder(NamedTuple):
    account: int
    code: str
    client: int
    name: str
    version: int
    position: int
    step: str | None
    deal: str | None
    quantity: Decimal
    value: Decimal | None


def holders(instrument: Instrument, run: Run, accounts: Sequence[int]) -> list[Holder]:
    """The instrument's lines in these accounts, each reached by its key."""
    found = rows(
        f"""SELECT a.id, a.code, c.id AS client, c.name, l.* FROM (
            SELECT held.* FROM unnest(%(accounts)s::bigint[]) wanted(account)
            CROSS JOIN LATERAL (
                SELECT v.account_id, v.version_id, l.position, l.step, l.deal, l.quantity, l.value
                FROM valuation_accountvaluation v CROSS JOIN LATERAL (
                    SELECT position, kind, item, step, deal, quantity, value FROM valuation_anyline
                    WHERE date = %(day)s AND run_id = v.computed_in AND account_id = wanted.account OFFSET 0
                ) l
                WHERE v.date = %(day)s AND v.run_id = %(run)s AND v.account_id = wanted.account
                    AND l.position < v.line_count AND l.item = %(item)s
                    AND l.kind IN ('security', 'derivative')
                OFFSET 0
            ) held
        ) l
        JOIN {Account._meta.db_table} a ON a.id = l.account_id JOIN clients_client c ON c.id = a.client_id
        ORDER BY abs(l.quantity) DESC, a.code, l.position""",
        {"accounts": array(accounts), "day": run.date, "run": run.pk, "item": instrument.code},
    )
    return [Holder(*row[:4], *row[5:]) for row in found]
