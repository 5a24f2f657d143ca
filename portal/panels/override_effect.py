"""The panel that shows an override's effect. On a large book it asks for itself again until it is whole."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext

from audit.changes import latest_pin
from clients.models import Account
from marketdata.models import Kind
from portal.reads.overrides import Tally, approved_dates, telling_day
from portal.toolkit import exports, formats
from portal.toolkit.columns import MoneyColumn
from portal.toolkit.portions import packed, unpacked
from valuation.hashing import hash64
from valuation.models import Override, OverrideKind
from valuation.overrides import accounts_in_reach, override_effects

TERMS = ("kind", "instrument_id", "currency", "figure", "adds_accrued", "first_day", "last_day", "accounts")


def figure_text(override: Override) -> str:
    if (instrument := override.instrument) is None:
        return formats.price(override.figure, "RUB")
    in_percent = override.kind == OverrideKind.PRICE and instrument.kind == Kind.BOND
    return formats.price(override.figure, "%" if in_percent else override.currency or instrument.currency)


def fingerprint(override: Override) -> str:
    return str(hash64(repr([str(getattr(override, term)) for term in TERMS])))


def effect_panel(request: HttpRequest, override: Override) -> HttpResponseBase:
    day = telling_day(override)
    if (kind := request.GET.get("export", "")) in exports.WRITERS:
        money = (gettext("Without it, ₽"), gettext("With it, ₽"), gettext("Change, ₽"))
        headings = [exports.Heading(text, MoneyColumn.cell_format) for text in money]
        headings.insert(0, exports.Heading(gettext("Account")))
        return exports.WRITERS[kind]("effect", headings, _every_account(override, day))

    # The tally so far travels in the address. It is good only for these terms and these inputs.
    salt = f"effect {override.pk} {fingerprint(override)} {day} {latest_pin()}"
    tally = unpacked(Tally, request.GET.get("tally", ""), salt) or Tally()
    tally.advance(override, day)
    accounts = Account.objects.select_related("client").in_bulk([e.account for e in tally.largest])
    context = {
        "override": override,
        "figure": figure_text(override),
        "day": day,
        "tally": tally,
        "so_far": packed(tally, salt),
        "largest": [(accounts[effect.account], effect) for effect in tally.largest],
        "approved_dates": approved_dates(override),
        "fingerprint": fingerprint(override),
    }
    return render(request, "portal/overrides/effect.html", context)


def _every_account(override: Override, day: dt.date) -> Iterator[list[Any]]:
    for batch in exports.batches(accounts_in_reach(override)):
        codes = dict(Account.objects.filter(pk__in=batch).values_list("pk", "code"))
        for effect in override_effects(override, day, batch):
            yield [codes[effect.account], effect.before, effect.after, effect.difference]
