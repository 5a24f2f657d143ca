"""Valuing property on the day that it is received from a client, or returned, and issuing the act."""

import datetime as dt
from collections.abc import Collection
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext

from audit import roles
from audit.changes import Actor, inputs_held_still
from audit.errors import Refused
from clients.models import Account
from reporting.composing import heading, next_revision
from reporting.details import broker_details, holders
from reporting.document import ActDocument
from reporting.handover import value_alone
from reporting.lines import Presenter
from reporting.models import Act, Direction
from reporting.movements import Chronicle, Entry, read_entries
from reporting.statements import next_numbers
from valuation.calculation import Calculation
from valuation.engine.cash_kinds import meaning_of
from valuation.runs.starting import FIRST_DAY, LAST_DAY
from valuation.wording.figures import date

ISSUE_ACTS = roles.EDIT_INPUTS
# An act is made anew only if it would say something else: not for other wording, nor for a field added since.
_SUBSTANCE: dict[str, Any] = {
    **dict.fromkeys(("broker", "client", "methodology", "methodology_version"), True),
    "lines": {
        "__all__": {
            *("kind", "item", "name", "isin", "deal", "quantity", "amount", "price", "face", "currency"),
            *("price_date", "source", "accrued", "accrued_currency", "rate", "value", "step", "blocked"),
        }
    },
    "movements": {
        "__all__": {
            "date",
            "kind",
            "id",
            "label",
            "note",
            "instrument",
            "quantity",
            "amount",
            "currency",
            "tax",
        }
    },
}


def entry_name(entry: Entry) -> str:
    """Such as `transfer:7`. A transfer and a cash entry may share an id."""
    return f"{'cash' if entry.table == 'cashflow' else 'transfer'}:{entry.ref}"


def day_entries(account: Account, day: dt.date, direction: Direction, pin: int) -> list[Entry]:
    """The day's transfers and cash entries that go that way."""
    sign = 1 if direction == Direction.RECEIVED else -1
    entries = read_entries([account.pk], pin=pin, first=day, last=day).get(account.pk, [])
    sizes = {"transfer": "quantity", "cashflow": "amount"}
    found = [e for e in entries if e.table in sizes and sign * getattr(e, sizes[e.table]) > 0]
    return sorted(found, key=lambda entry: (entry.table != "transfer", entry.id))


def is_handed_over(entry: Entry) -> bool:
    """Income and charges are not: a row of such a kind, or one that names its security or deposit."""
    return entry.table != "cashflow" or not (
        entry.instrument or entry.deposit or meaning_of(entry.label or "")
    )


def issue_act(
    *, account: Account, day: dt.date, direction: Direction, entries: Collection[str] = (), actor: Actor
) -> Act:
    """`entries` names what goes in, as `entry_name` does; by default, all that `is_handed_over`.

    Where the day's last act says the same, that one is returned; otherwise the new one replaces it.
    """
    actor.require(ISSUE_ACTS)
    if not FIRST_DAY <= day <= LAST_DAY:
        raise Refused(gettext("%(date)s cannot be a valuation date.") % {"date": date(day)})
    with inputs_held_still() as pin:
        chosen = _chosen(account, day, direction, entries, pin)
        calculation = Calculation(pin=pin, day=day, whole_books=True)
        valued = calculation.value_one(account.pk)
        if valued is None:
            message = gettext("Account %(account)s is not open on %(date)s.")
            raise Refused(message % {"account": account.code, "date": date(day)})
        facts = {f"{entry.table}:{entry.id}" for entry in chosen}
        result = value_alone(
            calculation.valuer(valued.version), valued.book, facts, received=direction == Direction.RECEIVED
        )

        presenter = Presenter(pin, [result.lines], [e.instrument for e in chosen if e.instrument])
        lines, notes = presenter.present(result.lines, valued.version.rules)
        chronicle = Chronicle(pin=pin, day=day, names=presenter.names)
        last = Act.objects.filter(account=account, date=day, direction=direction).order_by("revision").last()
        document = ActDocument(
            **heading(holders([account.pk], pin, day)[account.pk], valued.version, None, last),
            issued_at=timezone.now().replace(microsecond=0),
            broker=broker_details(),
            date=day,
            direction=Direction(direction).value,
            pin=pin,
            total=result.total,
            complete=result.complete,
            lines=lines,
            notes=notes,
            movements=chronicle.activity(chosen, [], valued.version, day).movements,
        )
        if last and last.document.model_dump(include=_SUBSTANCE) == document.model_dump(include=_SUBSTANCE):
            return last
        (number,), revision = next_numbers(Act, 1), next_revision(last)
        document = document.model_copy(update={"number": number, "revision": revision})
        return Act.objects.create(
            pk=number,
            account=account,
            date=day,
            direction=direction,
            revision=revision,
            replaces=last,
            pin=pin,
            total=result.total,
            complete=result.complete,
            issued_at=document.issued_at,
            issued_by=actor.name,
            content=document.model_dump_json(exclude_defaults=True),
        )


def _chosen(
    account: Account, day: dt.date, direction: Direction, names: Collection[str], pin: int
) -> list[Entry]:
    entries = day_entries(account, day, direction, pin)
    said = {"account": account.code, "date": date(day), "direction": Direction(direction).label}
    if unknown := set(names) - set(map(entry_name, entries)):
        message = gettext("Not among the entries of %(account)s %(direction)s on %(date)s: %(names)s.")
        raise Refused(message % {**said, "names": ", ".join(sorted(unknown))})
    chosen = [entry for entry in entries if (entry_name(entry) in names if names else is_handed_over(entry))]
    if not chosen:
        message = gettext("Account %(account)s has no property %(direction)s on %(date)s.")
        raise Refused(message % said)
    return chosen
