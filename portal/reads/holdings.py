"""What stands behind a valuation: its lines with their instruments, its lots and its cash."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

from marketdata.models import Instrument
from marketdata.money import EXACT, HUNDRED, ZERO
from portal.reads.inputs import Input
from portal.toolkit.formats import quantity
from portal.toolkit.links import url_of
from valuation.calculation import Calculation
from valuation.engine.book import TRADE, Book, Lot, Movement
from valuation.engine.explanation import Line
from valuation.engine.securities import Conversion
from valuation.inputs.versions import versions_at
from valuation.models import AccountValuation
from valuation.runs.findings import cause_id
from valuation.runs.reading import lines_by_account
from valuation.wording.lines import Explained

OF_INSTRUMENTS = ("security", "derivative", "margin", "option")
CLASSES = {
    "share": _("Shares"),
    "bond": _("Bonds"),
    "fund": _("Fund units"),
    "note": _("Promissory notes"),
    "metal": _("Precious metals"),
    **dict.fromkeys(("derivative", "margin", "option"), _("Futures and options")),
    "cash": _("Cash"),
    "deposit": _("Deposits"),
    **dict.fromkeys(("payable", "receivable"), _("Unsettled trades")),
    **dict.fromkeys(("repo", "loan-interest"), _("REPO and loans")),
}
ENTRIES = {
    "cash": _("Cash movement"),
    "transfer": _("Transfer"),
    "trade": _("Trade settlement"),
    "repo-start": _("REPO, first leg"),
    "repo-end": _("REPO, second leg"),
    "deposit-start": _("Deposit placed"),
    "deposit-end": _("Deposit returned"),
}


@dataclass(frozen=True, slots=True)
class Held:
    """A stored line, with its address."""

    valuation: AccountValuation
    position: int
    explained: Explained
    instrument: Instrument | None

    @property
    def line(self) -> Line:
        return self.explained.line

    @property
    def url(self) -> str | None:
        return url_of("portal:line", self.valuation.run_id, self.valuation.account_id, self.position)

    @property
    def asset_class(self) -> str:
        kind = self.instrument.kind if self.instrument and self.line.kind == "security" else self.line.kind
        return str(CLASSES.get(kind, CLASSES["derivative"]))


def instruments_by_code(codes: Iterable[str]) -> dict[str, Instrument]:
    return {instrument.code: instrument for instrument in Instrument.objects.filter(code__in=set(codes))}


def held_in(valuations: Sequence[AccountValuation]) -> list[Held]:
    """The lines of valuations of one date."""
    lines = lines_by_account(valuations)
    instruments = instruments_by_code(line.item for each in lines.values() for line in each)
    versions = {
        pin: versions_at(pin, {v.version_id for v in valuations}) for pin in {v.run.pin for v in valuations}
    }
    return [
        Held(
            valuation,
            position,
            Explained(line, versions[valuation.run.pin][valuation.version_id].rules),
            instruments.get(line.item) if line.kind in OF_INSTRUMENTS else None,
        )
        for valuation in valuations
        for position, line in enumerate(lines[valuation.account_id])
    ]


def total_of(lines: Iterable[Line]) -> Decimal:
    with localcontext(EXACT):
        return sum((line.value for line in lines if line.value is not None), ZERO)


def percent_of(part: Decimal | None, whole: Decimal | None) -> Decimal | None:
    """None where the whole is not above zero, since a share of it would mislead."""
    return part * HUNDRED / whole if part is not None and whole and whole > 0 else None


class Share(NamedTuple):
    label: str
    value: Decimal
    percent: Decimal | None
    bar: int  # Against the largest, in hundredths.


def composition(held: Sequence[Held]) -> list[Share]:
    classes = defaultdict(list)
    for each in held:
        classes[each.asset_class].append(each.line)
    values = {label: total_of(lines) for label, lines in classes.items()}
    total, largest = total_of(each.line for each in held), max(map(abs, values.values()), default=ZERO)
    return [
        Share(label, value, percent_of(value, total), int(percent_of(abs(value), largest) or 0))
        for label, value in sorted(values.items(), key=lambda pair: -pair[1])
    ]


@dataclass(slots=True)
class Entry:
    """One of the account's own rows, as the calculation used it. `input` is filled in a page at a time."""

    fact: str
    date: dt.date
    what: str
    item: str
    figure: Decimal | None
    balance: Decimal | None = None
    price: Decimal | None = None
    currency: str = ""
    lot: Lot | None = None
    ref: str = ""
    input: Input | None = None


class Recomputed:
    """The account worked out again at its run's pin, for what a run does not store."""

    def __init__(self, valuation: AccountValuation, **options: Any) -> None:
        run = valuation.run
        self._calculation = Calculation.of(run, whole_books=True, coverage=run.coverage, **options)
        self._valued = self._calculation.value_one(valuation.account_id)
        self._book = self._valued.book if self._valued else Book()
        self.lines = self._valued.result.lines if self._valued else []

    def causes_of(self, line: Line) -> set[int]:
        same = (each for each in self.lines if each[:4] == line[:4])
        return {cause_id(cause) for each in same for cause in each.causes}

    def _price_unit(self, code: str, currency: str) -> str:
        security = self._calculation.market.securities[code]
        return "%" if security.is_bond else currency or security.currency

    def lots(self) -> list[Entry]:
        """By instrument, in the order in which a sale would relieve them."""
        queues = self._valued.result.holdings.lots if self._valued else {}
        return [
            Entry(
                lot.fact,
                lot.acquired,
                str(_("Trade") if lot.rank == TRADE else _("Transfer")),
                code,
                lot.quantity,
                price=lot.price,
                currency=self._price_unit(code, lot.currency),
                lot=lot,
            )
            for code, queue in sorted(queues.items())
            for lot in queue
        ]

    def ledger(self) -> list[Entry]:
        """The latest first. After an amount that cannot be worked out, the balance is unknown too."""
        if self._valued is None:
            return []
        balances: dict[str, Decimal | None] = {}
        entries = []
        for posting in self._calculation.valuer(self._valued.version).postings(self._book):
            currency, amount = posting.currency, posting.amount
            before = balances.get(currency, ZERO)
            after = balances[currency] = (
                None if before is None or amount is None else EXACT.add(before, amount)
            )
            what = str(ENTRIES[posting.kind])
            entries.append(Entry(posting.fact, posting.date, what, currency, amount, after, ref=posting.ref))
        return entries[::-1]

    def _conversions(self) -> set[Conversion]:
        """Those that came after one of the account's rows in their instrument, or in what became it."""
        securities, day = self._calculation.market.securities, self._calculation.day
        pending, reached = [(m.instrument, m.date) for m in self._book.movements], set()
        while pending:
            source, since = pending.pop()
            for conversion in securities[source].conversions:
                if since < conversion.date <= day and conversion not in reached:
                    reached.add(conversion)
                    pending.append((conversion.into, conversion.date - dt.timedelta(1)))
        return reached

    def movements(self, code: str) -> list[Entry]:
        """Trades, transfers and conversions in the instrument and in all that became it, the latest first."""
        conversions, codes = self._conversions(), {code}
        while more := {c.instrument for c in conversions if c.into in codes} - codes:
            codes |= more
        entries = [
            Entry(c.fact, c.date, _conversion_name(c), c.instrument, None, ref=f"× {quantity(c.ratio)}")
            for c in sorted(conversions)
            if c.instrument in codes
        ]
        for m in sorted(m for m in self._book.movements if m.instrument in codes):
            entry = Entry(m.fact, m.date, _movement_name(m), m.instrument, m.quantity, ref=m.ref)
            entry.price, entry.currency = m.price, self._price_unit(m.instrument, m.currency)
            entries.append(entry)
        return sorted(entries, key=lambda entry: entry.date)[::-1]


def _conversion_name(conversion: Conversion) -> str:
    if conversion.into == conversion.instrument:
        return str(_("Split"))
    return _("Conversion into %(code)s") % {"code": conversion.into}


def _movement_name(movement: Movement) -> str:
    if movement.rank == TRADE:
        return str(_("Purchase") if movement.quantity > 0 else _("Sale"))
    return str(_("Transfer in") if movement.quantity > 0 else _("Transfer out"))
