"""Overrides that are proposed, weighed and decided together. Each stays an override of its own."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext

from audit import roles
from audit.changes import Actor, change_set, latest_pin, store_file
from audit.errors import Refused
from audit.models import ChangeSet, Origin
from intake.files import InputFile
from marketdata.money import ZERO
from valuation import overrides as single
from valuation.calculation import Calculation, engine_override, overrides_in_effect
from valuation.engine.explanation import Line
from valuation.inputs.changes import accounts_reached
from valuation.models import Override


def propose_all(
    *,
    overrides: Sequence[Override],
    table: InputFile,
    reason: str,
    actor: Actor,
    document: tuple[str, bytes] | None = None,
    client_text: str = "",
) -> ChangeSet:
    """The drafts come from `read_overrides` of the table, which is kept as their source."""
    actor.person(roles.PROPOSE_OVERRIDES)
    with change_set(actor, reason) as change:
        source = store_file(change, name=table.name, data=table.read(), origin=Origin.TABLE)
        stored = None
        for override in overrides:
            override.source, override.document = source, stored
            attached = None if stored else document
            single.propose(
                override=override, reason=reason, actor=actor, document=attached, client_text=client_text
            )
            stored = override.document
    return change


def proposed_in(change_set_id: int) -> QuerySet[Override]:
    first_versions = Override.history.filter(change_set=change_set_id, history_type="+")
    return Override.objects.filter(pk__in=first_versions.values("id"))


def proposal_of(override: Override) -> int:
    """The change set in which it was proposed."""
    return override.history.filter(history_type="+").values_list("change_set", flat=True).get()


def decide_all(
    decide: Callable[..., Override], *, overrides: Sequence[Override], actor: Actor, comment: str = ""
) -> int:
    """`decide` is `approve`, `reject` or `withdraw`. If it refuses one, none is decided."""
    if not overrides:
        raise Refused(gettext("Choose the overrides."))
    reason = comment.strip() or (gettext("Override approved") if decide is single.approve else "")
    with change_set(actor, reason):
        for override in overrides:
            decide(override=override, actor=actor, comment=comment)
    return len(overrides)


def reach_of(overrides: Sequence[Override]) -> list[int]:
    of_book = [each for each in overrides if not each.accounts]
    reached = accounts_reached(
        instruments=[each.instrument_id for each in of_book if each.instrument_id],
        currencies=[each.currency for each in of_book if not each.instrument_id],
        pin=latest_pin(),
    )
    return sorted(reached.union(*(each.accounts for each in overrides)))


class Share(NamedTuple):
    """What one override of several does to one account."""

    place: int  # Among the overrides.
    difference: Decimal
    price_before: Decimal | None


def joint_effects(
    overrides: Sequence[Override], day: dt.date, accounts: Sequence[int]
) -> Iterator[tuple[Decimal, list[Share]]]:
    """For each account that they reach: the change of its total, and of the items that each of them sets."""
    pin, places = latest_pin(), {each.pk or single.NEWEST + at: at for at, each in enumerate(overrides)}
    others = [other for other in overrides_in_effect(pin, day) if other.id not in places]
    these = [
        replace(engine_override(overrides[at], overrides[at].item), id=id_) for id_, at in places.items()
    ]
    without, with_them = (Calculation(pin=pin, day=day, overrides=each) for each in (others, others + these))
    for was, now in zip(without.value(accounts), with_them.value(accounts), strict=True):
        items: dict[int, set[str]] = defaultdict(set)
        for line in now.result.lines:
            for used in places.keys() & (line.detail.overrides if line.detail else ()):
                items[places[used]].add(line.item)
        shares = [
            Share(
                at,
                _sum(now.result.lines, own) - _sum(was.result.lines, own),
                _price(was.result.lines, overrides[at]),
            )
            for at, own in items.items()
        ]
        if shares:
            yield now.result.total - was.result.total, shares


def _sum(lines: Sequence[Line], items: set[str]) -> Decimal:
    return sum((line.value or ZERO for line in lines if line.item in items), ZERO)


def _price(lines: Sequence[Line], override: Override) -> Any:
    """The figure that it replaces, where that is in the same terms. For lots at cost, their mean."""
    instrument = override.instrument
    own = (
        (line.decision.basis, line.detail) for line in lines if line.decision and line.item == override.item
    )
    for basis, detail in own:
        if override.kind == "price" and instrument and (price := basis.price):
            figure, currency = (
                (detail.price, detail.currency)
                if price.figure is None and detail
                else (price.figure, price.currency)
            )
            return figure if currency in ("", override.currency or instrument.currency) else None
        if override.kind == "accrued" and basis.accrued:
            return basis.accrued.amount
        if override.kind == "rate" and basis.rates:
            return basis.rates[0].roubles
    return None
