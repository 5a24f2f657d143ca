"""How a line came by its price and its rates, rung by rung; and what would mend one that has no value."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from django.utils.translation import gettext, pgettext

from audit import roles
from marketdata.models import Kind
from portal.reads.holdings import Held
from portal.toolkit import formats
from portal.toolkit.links import url_of
from portal.toolkit.parameters import asking
from portal.wording.policies import (
    Wording,
    central_bank_rule,
    cross_rule,
    exchange_rule,
    policies,
    step_wording,
)
from valuation.engine.explanation import FxRate, Miss, Reason
from valuation.engine.rules import OVERRIDE
from valuation.engine.securities import DERIVATIVES
from valuation.wording.lines import Explained, say
from valuation.wording.steps import miss_text


class Rung(NamedTuple):
    wording: Wording
    outcome: str  # missed, taken or not-reached; on a methodology's own page, listed.
    why: str = ""
    figure: str = ""


class Ladder(NamedTuple):
    title: str
    rungs: list[Rung]
    aside: bool = False  # It did not set the value.


def price_text(explained: Explained) -> str:
    if explained.price is None:
        return formats.NO_VALUE
    if explained.is_percent:
        return formats.price(explained.price, "%")
    return formats.price(explained.price, explained.currency)


def _figure(explained: Explained) -> str:
    return "" if explained.price is None else price_text(explained)


def _steps(explained: Explained, is_bond: bool) -> list[Rung]:
    rungs = []
    for rung in explained.waterfall():
        trails = explained.detail.other_trails
        others = (miss_text(tried.miss) for trail in trails for tried in trail if tried.step == rung.step.id)
        why = ("; " + gettext("for other lots") + ": ").join(dict.fromkeys([rung.why, *others]))
        figure = _figure(explained) if rung.outcome == "taken" else ""
        rungs.append(Rung(step_wording(rung.step, for_bonds=is_bond), rung.outcome, why, figure))
    return rungs


def _by_hand(figure: str) -> Rung:
    text = gettext("An approved override comes before the methodology.")
    return Rung(Wording(OVERRIDE, gettext("Manual override"), "", text), "taken", figure=figure)


def _price(explained: Explained, is_bond: bool) -> list[Rung]:
    kind = explained.line.kind
    if explained.line.step == OVERRIDE:
        return [_by_hand(_figure(explained))]
    if kind == "security":
        return _steps(explained, is_bond)
    policy = policies(explained.rules)[
        "unsettled" if kind in ("payable", "receivable", "commission") else kind
    ]
    gaps = [gap for gap in gaps_of(explained) if gap.reason is not Reason.NO_RATE]
    if gaps:
        return [Rung(policy, "missed", "; ".join(map(miss_text, gaps)))]
    if kind == "derivative":
        return [Rung(policy, "taken", figure=_figure(explained))]
    amount = explained.line.amount
    return [Rung(policy, "taken", figure="" if amount is None else formats.money(amount, explained.currency))]


def _rate(explained: Explained, rate: FxRate | Miss) -> list[Rung]:
    rules, line = explained.rules, explained.line
    source, figure = (
        (rate.source, formats.price(rate.roubles, "RUB")) if isinstance(rate, FxRate) else ("", "")
    )
    if source == "override":
        return [_by_hand(figure)]
    if source == "deal":
        text = gettext("A rate that a deal's terms fix converts that deal's own line.")
        return [Rung(Wording(source, gettext("The deal's own rate"), "", text), "taken", figure=figure)]

    clause = say(rules.currencies.clause)
    under_deal = line.kind == "security" and line.deal is not None
    if under_deal:
        clause, text = explained.clause, gettext("As of the deal's trade date.")
    else:
        text = central_bank_rule(rules)
    bank = Wording("central-bank", pgettext("step", "Bank of Russia rate"), clause, text)
    last = (
        Rung(bank, "missed", miss_text(rate)) if isinstance(rate, Miss) else Rung(bank, "taken", "", figure)
    )
    tried = [last]
    if rules.currencies.cross_rates and (source == "cross" or isinstance(rate, Miss)):
        cross = Wording("cross", gettext("Cross rate"), clause, cross_rule(rules))
        tried = [
            Rung(bank, "missed", gettext("the Bank of Russia has no rate for it")),
            last._replace(wording=cross),
        ]
    if under_deal or rules.currencies.source != "exchange":
        return tried
    exchange = Wording("exchange", gettext("MOEX rate"), clause, exchange_rule(rules))
    if source == "exchange":
        return [Rung(exchange, "taken", figure=figure), Rung(bank, "not-reached")]
    idle = Rung(exchange, "missed", gettext("no trade in the currency within the window"))
    return [idle] if isinstance(rate, Miss) and rules.currencies.when_idle == "no-value" else [idle, *tried]


def gaps_of(explained: Explained) -> tuple[Miss, ...]:
    return (*explained.basis.gaps, *explained.detail.gaps)


def ladders(held: Held, own: list[Explained]) -> list[Ladder]:
    """`own` are the lines that the methodology alone would make of a holding whose price is overridden."""
    explained, is_bond = held.explained, held.instrument is not None and held.instrument.kind == Kind.BOND
    found = [Ladder("", _price(explained, is_bond))]
    for line in own:
        title = gettext("Without the override: %(quantity)s for %(value)s") % {
            "quantity": formats.quantity(line.line.quantity),
            "value": formats.money(line.line.value, "RUB"),
        }
        found.append(Ladder(title, _price(line, is_bond), aside=True))
    rates: dict[str, FxRate | Miss] = {**explained.rates}
    rates |= {gap.params["currency"]: gap for gap in gaps_of(explained) if gap.reason is Reason.NO_RATE}
    for currency, rate in rates.items():
        found.append(Ladder(gettext("%(currency)s rate") % {"currency": currency}, _rate(explained, rate)))
    return [ladder for ladder in found if ladder.rungs]


class Mend(NamedTuple):
    label: str
    url: str | None
    duty: roles.Duty


def override_url(kind: str, day: dt.date | str, account: int, **subject: object) -> str | None:
    return asking("portal:override-new", **subject, kind=kind, date=day, account=account)


def mends(gap: Miss, held: Held) -> Iterator[Mend]:
    """The input that is lacking comes first; an override is for when it cannot be had."""
    instrument, day, account = held.instrument, held.valuation.date, held.valuation.account_id

    def edit(label: str, model: str, pk: object) -> Mend:
        return Mend(label, url_of(f"admin:{model}_change", pk), roles.EDIT_INPUTS)

    def load(label: str) -> Mend:
        return Mend(label, url_of("portal:uploads"), roles.EDIT_INPUTS)

    def override(label: str, kind: str, on: dt.date | str = day, **subject: object) -> Mend:
        return Mend(label, override_url(kind, on, account, **subject), roles.PROPOSE_OVERRIDES)

    named = gap.facts[0].partition(":")[2] if gap.facts else None
    if gap.reason is Reason.NO_RATE:
        currency = gap.params["currency"]
        yield load(gettext("Load rates"))
        yield override(gettext("Propose a rate"), "rate", gap.params["date"], currency=currency)
    elif gap.reason is Reason.NO_AMOUNT:
        yield edit(gettext("Enter the trade's amount"), "clients_trade", named)
    elif gap.reason is Reason.NO_DEPOSIT_RATE:
        yield edit(gettext("Enter the deposit's rate"), "clients_deposit", named)
    elif instrument is None:
        return
    elif gap.reason is Reason.NO_ACCRUED:
        yield edit(gettext("Enter the coupon"), "marketdata_coupon", named)
        yield override(gettext("Propose accrued coupon"), "accrued", instrument=instrument.pk)
    elif gap.reason in (Reason.NO_FACE, Reason.NO_OPTION_TERMS):
        yield edit(gettext("Complete the instrument's terms"), "marketdata_instrument", instrument.pk)
    elif gap.reason is Reason.NO_UNDERLYING_PRICE:
        yield load(gettext("Load quotes"))
        # A future's override stands for its margin, so it would not price the option.
        if instrument.underlying and instrument.underlying.kind not in DERIVATIVES:
            yield override(gettext("Propose a price"), "price", instrument=instrument.underlying_id)
    else:
        yield load(gettext("Load quotes"))
        yield override(gettext("Propose a price"), "price", instrument=instrument.pk)
        if any(tried.miss.reason is Reason.NO_FACE for tried in held.explained.basis.tried):
            yield edit(gettext("Enter the face"), "marketdata_instrument", instrument.pk)
