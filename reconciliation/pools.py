"""Trading accounts, in which the clearing house holds many clients' assets together."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext

from clients.models import Account
from intake.report import Report
from readers.models import ClientCode


class Pool(NamedTuple):
    codes: frozenset[str]
    accounts: frozenset[int]

    @property
    def name(self) -> str:
        return ", ".join(sorted(self.codes))


def pools_of(codes: Collection[str], day: dt.date, report: Report) -> list[Pool]:
    """Trading accounts that share a client are one pool. One with no client is left out, as unknown."""
    if not codes:
        return []
    live = Account.objects.live()
    named = ClientCode.objects.live().exclude(trading_account="")
    in_force = named.filter(Q(last_day=None) | Q(last_day__gte=day), first_day__lte=day)
    members: dict[str, set[int]] = defaultdict(set)
    for code, account in (
        *in_force.filter(trading_account__in=codes).values_list("trading_account", "account"),
        *live.filter(code__in=codes).values_list("code", "pk"),
    ):
        members[code] |= {account} - {None}
    if not members and not named.exists():
        if len(codes) > 1:
            report.warn(
                gettext(
                    "No client code names a trading account, so all were added up against the whole book."
                )
            )
        return [Pool(frozenset(codes), frozenset(live.values_list("pk", flat=True)))]
    pools: list[Pool] = []
    for code, accounts in sorted(members.items()):
        joined = [pool for pool in pools if pool.accounts & accounts]
        whole = Pool(
            frozenset({code}).union(*(p.codes for p in joined)),
            frozenset(accounts).union(*(p.accounts for p in joined)),
        )
        pools = [*(pool for pool in pools if pool not in joined), whole]
    return pools
