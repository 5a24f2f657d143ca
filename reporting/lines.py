"""The engine's lines as a client reads them, with notes on overrides, fallback prices and missing values."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal, localcontext
from functools import partial
from typing import Any

from django.utils.translation import gettext

from marketdata.money import EXACT
from reporting.details import Named, instrument_names, venue_names
from reporting.document import Line, Note, Section, both
from valuation.engine import explanation
from valuation.engine.policies import Text
from valuation.engine.rules import Rules
from valuation.engine.valuer import NO_ROUBLES
from valuation.models import Override, OverrideKind
from valuation.wording.figures import date, number
from valuation.wording.lines import Explained
from valuation.wording.steps import miss_text

SECTIONS: dict[str, Section] = {
    "security": "holdings",
    "derivative": "derivatives",
    "margin": "derivatives",
    "option": "derivatives",
    "cash": "cash",
    "deposit": "cash",
    "payable": "unsettled",
    "receivable": "unsettled",
    "repo": "deals",
    "loan-interest": "deals",
    "commission": "unsettled",
    "claim": "claims",
    **dict.fromkeys(("fee", "tax", "expense", "other-receivable"), "dues"),
}
_NEWS_FIRST = ("no-value", "override", "fallback")


def total_of(values: Iterable[Decimal | None]) -> Decimal:
    """Of those that are known."""
    with localcontext(EXACT):
        return sum((value for value in values if value is not None), NO_ROUBLES)


def sum_of_all(figures: Sequence[Decimal | None]) -> Decimal | None:
    """Unknown if any of them is."""
    return None if None in figures else total_of(figures)


def names_an_instrument(line: explanation.Line) -> bool:
    return SECTIONS[line.kind] in ("holdings", "derivatives", "claims")


def _words(say: Any) -> Text | None:
    words = both(say)
    return words if words.ru or words.en else None


def _source(explained: Explained) -> str:
    quoted = explained.quoted
    return f"{quoted.venue} {quoted.board}".strip() if quoted else ""


def _with_unit(override: Override) -> str:
    figure, instrument = number(override.figure), override.instrument
    if instrument is None:
        return f"{figure} RUB"
    if override.kind == OverrideKind.PRICE and instrument.kind == "bond":
        return gettext("%(percent)s%% of face") % {"percent": figure}
    return f"{figure} {override.currency or instrument.currency}"


def override_note(override: Override) -> str:
    """Its terms and its text for clients. Its reason, its people and its other accounts are for staff."""
    said = {
        "item": override.item,
        "figure": _with_unit(override),
        "first": date(override.first_day),
        "last": date(override.last_day),
        "reason": override.client_text
        or gettext("the methodology's own figure was not available or not reliable."),
    }
    what: dict[str, str] = {
        OverrideKind.PRICE: gettext("The price of %(item)s was set by hand at %(figure)s"),
        OverrideKind.ACCRUED: gettext("The accrued coupon of %(item)s was set by hand at %(figure)s"),
        OverrideKind.RATE: gettext("The %(item)s rate was set by hand at %(figure)s"),
    }
    terms = gettext("for the dates from %(first)s to %(last)s. Reason: %(reason)s")
    return f"{what[override.kind]} {terms}" % said


def _own_value_note(explained: Explained) -> str:
    own = explained.detail.own_value
    if own is None:
        return gettext("The methodology alone gives %(item)s no value.") % {"item": explained.line.item}
    message = gettext("The methodology alone values %(item)s at %(value)s RUB.")
    return message % {"item": explained.line.item, "value": number(own)}


def _fallback_note(explained: Explained) -> str:
    """It names no item, so that lines with one reason share one note. Their rows have the step and clause."""
    missed = [tried.miss for tried in explained.basis.tried]
    # A condition that fails says only that a step is for other securities.
    lacking = dict.fromkeys(miss_text(m) for m in missed if m.reason != explanation.Reason.CONDITION)
    if not lacking:
        return gettext("valued by the alternative method that the methodology sets for such securities.")
    return gettext("valued by an alternative method. Reason: %(why)s.") % {"why": "; ".join(lacking)}


def _no_value_note(explained: Explained) -> str:
    message = gettext("%(item)s has no value and is left out of the total: %(why)s.")
    return message % {"item": explained.line.item, "why": "; ".join(explained.gaps)}


class Presenter:
    """Words the lines of any number of accounts valued at one pin, and each shared decision only once."""

    def __init__(self, pin: int, books: Iterable[Sequence[explanation.Line]], codes: Iterable[str]) -> None:
        """`codes` are further instruments that `names` must know."""
        lines = [line for book in books for line in book]
        held = {line.item for line in lines if names_an_instrument(line)}
        self.names: Mapping[str, Named] = instrument_names(held.union(codes), pin)
        used = {pk for line in lines if line.detail for pk in line.detail.overrides}
        # An override's terms never change, so the live row serves for any pin.
        overrides = Override.objects.filter(pk__in=used).select_related("instrument") if used else ()
        self._overrides = {row.pk: both(partial(override_note, row)) for row in overrides}
        self._venues = venue_names() if held else {}
        self._worded: dict[Any, tuple[dict[str, Any], list[tuple[str, Text]]]] = {}

    def present(self, lines: Sequence[explanation.Line], rules: Rules) -> tuple[list[Line], list[Note]]:
        worded = [self._worded_once(line, rules) for line in lines]
        items: dict[tuple[str, Text], dict[str, None]] = defaultdict(dict)
        for line, (_, remarks) in zip(lines, worded, strict=True):
            for remark in remarks:
                items[remark][line.item] = None
        ordered = sorted(items, key=lambda remark: _NEWS_FIRST.index(remark[0]))
        numbers = {remark: n for n, remark in enumerate(ordered, 1)}
        shown = [
            Line(
                position=position,
                deal=line.deal,
                quantity=line.quantity,
                amount=line.amount,
                value=line.value,
                blocked=line.detail.blocked if line.detail else None,
                notes=sorted(numbers[remark] for remark in remarks),
                **fields,
            )
            for position, (line, (fields, remarks)) in enumerate(zip(lines, worded, strict=True))
        ]
        notes = []
        for (kind, words), n in numbers.items():
            named = f"{', '.join(items[kind, words])}: " if kind == "fallback" else ""
            text = Text(ru=named + words.ru, en=named + words.en)
            notes.append(Note.model_validate({"number": n, "kind": kind, "text": text}))
        return shown, notes

    def _worded_once(
        self, line: explanation.Line, rules: Rules
    ) -> tuple[dict[str, Any], list[tuple[str, Text]]]:
        if line.detail:
            return self._word(Explained(line, rules))
        key = (id(rules), line.decision, line.kind, line.item, line.step)
        if key not in self._worded:
            self._worded[key] = self._word(Explained(line, rules))
        return self._worded[key]

    def _word(self, explained: Explained) -> tuple[dict[str, Any], list[tuple[str, Text]]]:
        line, accrued = explained.line, explained.accrued
        step = explained.rules.step(line.step)
        named = self.names[line.item] if names_an_instrument(line) else None
        fields = {
            "section": SECTIONS[line.kind],
            "kind": line.kind,
            "item": line.item,
            "name": named and named.name,
            "isin": (named and named.isin) or None,
            "price": explained.price,
            "face": explained.basis.face,
            "currency": explained.currency or None,
            "price_date": explained.price_date,
            "source": _source(explained) or None,
            "venue": self._venues.get(explained.quoted.venue) if explained.quoted else None,
            "accrued": accrued and accrued.amount,
            "accrued_currency": accrued and accrued.currency,
            "rate": explained.rate,
            "step": line.step,
            # A step has its words in both languages already, and changing the language is slow.
            "basis": step.title if step else both(lambda: explained.title),
            "clause": step.clause if step else _words(lambda: explained.clause),
            "fallback": explained.fallback,
            "level": explained.level,
        }
        remarks = [("override", self._overrides[pk]) for pk in explained.detail.overrides]
        if explained.overridden:
            remarks.append(("override", both(lambda: _own_value_note(explained))))
        if explained.fallback:
            remarks.append(("fallback", both(lambda: _fallback_note(explained))))
        if line.value is None:
            remarks.append(("no-value", both(lambda: _no_value_note(explained))))
        return fields, remarks
