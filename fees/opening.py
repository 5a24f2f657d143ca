"""Opening an account with all that it needs to be valued and billed."""

import datetime as dt
from typing import Any

from django.utils.translation import gettext

from audit.changes import Actor
from audit.errors import Refused
from clients.models import Account, Client, Methodology
from fees.models import Tariff, TariffAssignment
from intake.entering import Entry, entering


def open_account(
    *,
    client: Client,
    code: str,
    contract: str,
    opened: dt.date,
    methodology: Methodology,
    tariff: Tariff | None,
    actor: Actor,
    reason: str,
) -> tuple[Entry, Account]:
    """A client that is not saved yet is added in the same change set. The tariff runs from the opening."""
    with entering(actor, reason) as entry:
        if client.pk is None:
            _check_free(Client, client.code, gettext("A client with the code %(code)s is already on file."))
            details = {name: getattr(client, name) for name in ("name", "inn", "email", "phone")}
            client = entry.put(Client, {"code": client.code}, **details)
        _check_free(Account, code, gettext("An account with the number %(code)s is already on file."))
        terms = {"contract": contract, "opened": opened, "methodology": methodology}
        account = entry.put(Account, {"code": code}, client=client, **terms)
        if tariff:
            entry.put(TariffAssignment, {"account": account, "first_day": opened}, tariff=tariff)
    return entry, account


def _check_free(model: Any, code: str, message: str) -> None:
    """A void one counts: its past would pass to the newcomer."""
    if taken := model.objects.filter(code__iexact=code).first():
        raise Refused(message % {"code": taken.code})
