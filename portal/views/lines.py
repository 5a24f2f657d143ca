"""One line of a valuation, explained down to the files that its inputs came in."""

import datetime as dt
from typing import Any

from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils.translation import gettext

from audit.roles import EDIT_INPUTS, PROPOSE_OVERRIDES, READ, may
from clients.models import Account
from marketdata.feeds.iss.curve import PARAMETERS
from portal.panels.account_tables import LedgerTable, MovementTable
from portal.reads.holdings import OF_INSTRUMENTS, Held, Recomputed, held_in, percent_of
from portal.reads.inputs import Input, inputs_at
from portal.reads.valuations import problems_of, valuation_in
from portal.toolkit.access import needs
from portal.toolkit.links import url_of
from portal.toolkit.tables import page
from portal.views.accounts import standing_context
from portal.wording import price_steps
from valuation.engine.rules import OVERRIDE
from valuation.engine.securities import RUB
from valuation.models import Override
from valuation.wording.arithmetic import PAYMENTS, Working, arithmetic
from valuation.wording.lines import KINDS, Explained
from valuation.wording.steps import miss_text


def _own_lines(held: Held) -> list[Explained]:
    if held.line.step != OVERRIDE:
        return []
    plain = Recomputed(held.valuation, overrides=()).lines
    return [Explained(line, held.explained.rules) for line in plain if line[:2] == held.line[:2]]


def _workings(held: Held, lines: list[Held]) -> list[Working]:
    """A margin line keeps no quantity: it is the contract's own line, negated."""
    workings = arithmetic(held.explained)
    if held.line.kind == "margin" and held.line.value is not None:
        contract = next(each for each in lines if each.line[:2] == ("derivative", held.line.item))
        workings[-1] = workings[-1]._replace(formula=f"−({arithmetic(contract.explained)[-1].formula})")
    return workings


def _used_figures(explained: Explained) -> set[tuple[str, str]]:
    """The fact and field of each quoted figure that went into the value."""
    quoted, accrued = explained.quoted, explained.accrued
    used = {(fact, quoted.field or "price") for fact in quoted.facts} if quoted else set()
    if quoted:
        sides = ("bid", "ask") if quoted.sides or quoted.bounded else ()
        discounted = (
            ("spread", "rate", "amount", "face", *map(str.lower, PARAMETERS)) if quoted.discounted else ()
        )
        used |= {(fact, field) for fact in quoted.facts for field in (*sides, *discounted)}
    if accrued:
        used |= {(fact, field) for fact in accrued.facts for field in ("accrued", "rate", "amount")}
    for rate in explained.rates.values():
        field = {"exchange": "last", "deal": "fx_rate"}.get(rate.source, "rate")
        used |= {(fact, each) for fact in rate.facts for each in (field, "dollars")}
    return used


def _input_rows(explained: Explained, inputs: dict[str, Input]) -> list[dict[str, Any]]:
    used = _used_figures(explained)
    return [
        {
            "input": found,
            "figures": [
                (f, value, (fact, f.name) in used) for f, value in found.figures if f.name != "working"
            ],
        }
        for fact, found in inputs.items()
    ]


def _gaps(request: HttpRequest, held: Held) -> list[dict[str, Any]]:
    gaps = {miss_text(gap): gap for gap in price_steps.gaps_of(held.explained)}
    return [
        {
            "why": why,
            "mends": [m for m in price_steps.mends(gap, held) if m.url and may(request.user, m.duty)],
        }
        for why, gap in gaps.items()
    ]


def _payments(held: Held) -> list[tuple[object, dt.date, str]]:
    """Each claim's title and date, and the page that books it for all its holders."""
    claims, pk = held.explained.detail.claims, held.instrument.pk if held.instrument else 0
    pages = [(PAYMENTS[c.kind], c.date, url_of("portal:payment", pk, c.kind, str(c.date))) for c in claims]
    return [(title, date, url) for title, date, url in pages if url]


def _override_url(held: Held) -> str | None:
    day, account = held.valuation.date, held.valuation.account_id
    if held.instrument and held.line.kind not in ("option", "claim"):
        return price_steps.override_url("price", day, account, instrument=held.instrument.pk)
    rate = held.explained.rates.get(held.line.item)
    if held.instrument or held.line.item == RUB or (rate and rate.source == "deal"):
        return None
    return price_steps.override_url("rate", day, account, currency=held.line.item)


@needs(READ)
def line(request: HttpRequest, run: int, pk: int, position: int) -> HttpResponseBase:
    account = get_object_or_404(Account.objects.select_related("client"), pk=pk)
    shown = valuation_in(run, pk)
    if shown is None or position >= shown.valuation.line_count:
        raise Http404
    valuation, pin = shown.valuation, shown.run.pin
    lines = held_in([valuation])
    held = lines[position]
    explained, kind, item = held.explained, held.line.kind, held.line.item
    recomputed = Recomputed(valuation)

    own = _own_lines(held)
    facts = [fact for each in (explained, *own) for fact in each.facts if not fact.startswith("override:")]
    table: LedgerTable | MovementTable | None = None
    if kind in OF_INSTRUMENTS:
        title = gettext("Trades and transfers behind the quantity")
        table = MovementTable(request, recomputed.movements(item), pin, title=title)
    elif kind == "cash":
        entries = [entry for entry in recomputed.ledger() if entry.item == item]
        table = LedgerTable(request, entries, pin, title=gettext("Entries behind the amount"))
    inputs = inputs_at(pin, facts)
    overrides = Override.objects.filter(pk__in=explained.detail.overrides).order_by("pk")
    own_value, value = explained.detail.own_value, held.line.value
    context = {
        **standing_context(shown),
        "title": f"{item} · {account.code}",
        "account": account,
        "held": held,
        "line": held.line,
        "explained": explained,
        "kind": KINDS[kind],
        "price": price_steps.price_text(explained),
        "weight": percent_of(value, valuation.total),
        "neighbours": [lines[at] if 0 <= at < len(lines) else None for at in (position - 1, position + 1)],
        "siblings": [
            other
            for other in lines
            if other is not held
            and (
                (held.instrument and other.instrument == held.instrument)
                or (held.line.deal and other.line.deal == held.line.deal)
            )
        ],
        "gaps": _gaps(request, held),
        "payments": _payments(held) if may(request.user, EDIT_INPUTS) else [],
        "ladders": price_steps.ladders(held, own),
        "workings": _workings(held, lines),
        "overrides": overrides.select_related(
            "instrument", "proposed_by", "decided_by", "ended_by", "document"
        ),
        "override_effect": None if own_value is None or value is None else value - own_value,
        "override_url": _override_url(held) if may(request.user, PROPOSE_OVERRIDES) else None,
        "problems": problems_of(valuation, recomputed.causes_of(held.line)),
        "inputs": _input_rows(explained, inputs),
        "inputs_changed": any(found.changed_since for found in inputs.values()),
        "table": table,
    }
    return page(request, "portal/lines/line.html", context)


urlpatterns = [path("accounts/lines/<int:run>/<int:pk>/<int:position>/", line, name="line")]
