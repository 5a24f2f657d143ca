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
from portal.toolkit.links import url_of
from valuation.calculation import Calculation
from valuation.engine.book import TRADE, Book, Lot
from valuation.engine.explanation import Line
from valuation.engine.ledger import Moved
from valuation.inputs.versions import versions_at
from valuation.models import AccountValuation
from valuation.runs.findings import cause_id
from valuation.runs.reading import lines_by_account
from valuation.wording.lines import Explained

OF_INSTRUMENTS = ("security", "derivative", "margin", "option", "claim")
CLASSES = {
    "share": _("Shares"),
    "bond": _("Bonds"),
    "fund": _("Fund units"),
    "note": _("Promissory notes"),
    "metal": _("Precious metals"),
    **dict.fromkeys(("derivative", "margin", "option"), _("Futures and options")),
    "cash": _("Cash"),
    "deposit": _("Deposits"),
    **dict.fromkeys(("payable", "receivable", "commission"), _("Unsettled trades")),
    "claim": _("Payments due from issuers"),
    "other-receivable": _("Other receivables"),
    **dict.fromkeys(("fee", "tax", "expense"), _("Fees, expenses and taxes payable")),
    **dict.fromkeys(("repo", "loan-interest"), _("REPO and loans")),
}
ENTRIES = {
    "cash": _("Cash movement"),
    "transfer": _("Transfer"),
    "trade": _("Trade settlement"),
    "repo-start": _("REPO, first leg"),
    "commission": _("Commission"),
    "repo-repaid": _("REPO, change of principal"),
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
        notices = self._valued.result.notices if self._valued else ()
        own = [notice.cause for notice in notices if notice.cause.item == line.item]
        return {cause_id(cause) for cause in (*own, *(cause for each in same for cause in each.causes))}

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

    def movements(self, code: str) -> list[Entry]:
        """All that moved units of the instrument, and of what became it, the latest first."""
        journal = self._calculation.valuer(self._valued.version).journal(self._book) if self._valued else []
        codes = {code}
        while (
            more := {each.other for each in journal if each.instrument in codes and not each.given}
            - codes
            - {""}
        ):
            codes |= more
        own = {movement.fact: movement for movement in self._book.movements}
        entries = []
        for moved in (each for each in journal if each.instrument in codes):
            entry = Entry(
                moved.fact, moved.date, _name_of(moved), moved.instrument, moved.quantity, ref=moved.ref
            )
            if moved.kind == "transfer" and (row := own.get(moved.fact)):
                entry.price, entry.currency = row.price, self._price_unit(row.instrument, row.currency)
            entries.append(entry)
        for m in sorted(
            (m for m in own.values() if m.rank == TRADE and m.instrument in codes), key=lambda m: m[:4]
        ):
            what = _("Purchase") if m.quantity > 0 else _("Sale")
            entry = Entry(m.fact, m.date, str(what), m.instrument, m.quantity, ref=m.ref)
            entry.price, entry.currency = m.price, self._price_unit(m.instrument, m.currency)
            entries.append(entry)
        return sorted(entries, key=lambda entry: entry.date)[::-1]


def _name_of(moved: Moved) -> str:
    if moved.kind == "transfer":
        return str(_("Transfer in") if moved.quantity > 0 else _("Transfer out"))
    if moved.kind == "redemption":
        return str(_("Redemption"))
    if moved.other == moved.instrument:
        return str(_("Split"))
    return (_("Conversion into %(code)s") if moved.given else _("Received for %(code)s")) % {
        "code": moved.other
    }
