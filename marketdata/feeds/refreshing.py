"""Whose terms a night asks for. A large book takes turns, so that the exchange is not asked for all of it."""

import datetime as dt
from collections.abc import Sequence

from django.db.models import F, Q

from marketdata.feeds.bulk import Among
from marketdata.feeds.models import Refresh
from marketdata.models import Coupon, Face, Instrument, Kind, Offer, Party

# Each takes two requests.
BONDS_A_NIGHT, SHARES_A_NIGHT = 90, 60
# Of issuers that an earlier night could not name.
ISSUERS_A_NIGHT = 10
# A floater's coupon is fixed about this long before it is paid.
FIXING = dt.timedelta(days=3)


def due_for_terms(held: Sequence[Instrument], day: dt.date) -> tuple[list[Instrument], list[Instrument]]:
    """All that are new; and of the rest, those near a payment and then the stalest, up to a night's share."""
    ids = [each.pk for each in held]
    came = dict(Refresh.objects.filter(Among("pk", ids)).values_list("pk", "date"))
    urgent = _near_a_payment(ids, day)
    waiting = sorted(
        (each for each in held if came.get(each.pk, day) < day),
        key=lambda each: (each.pk not in urgent, came[each.pk]),
    )
    bonds = [each for each in waiting if each.kind == Kind.BOND][:BONDS_A_NIGHT]
    shares = [each for each in waiting if each.kind != Kind.BOND][:SHARES_A_NIGHT]
    return [each for each in held if each.pk not in came], bonds + shares


def _near_a_payment(ids: list[int], day: dt.date) -> set[int]:
    """A payment has fallen due since the terms came, and may have been missed; or its coupon is not known."""
    came = F("instrument__refresh__date")
    unfixed = Q(rate=None, amount=None, end__range=(day, day + FIXING))
    events = (
        (Coupon, Q(end__gte=came, end__lt=day) | unfixed),
        (Face, Q(date__gte=came, date__lt=day)),
        (Offer, Q(first_day__gt=came + FIXING, first_day__lte=day + FIXING)),
    )
    return {
        pk
        for model, near in events
        for pk in model.objects.live()
        .filter(Among("instrument", ids), near)
        .values_list("instrument", flat=True)
    }


def unnamed_issuers(securities: Sequence[Instrument]) -> list[Party]:
    """Those known by the exchange's number, with no INN yet."""
    issued = Instrument.objects.filter(Among("pk", [each.pk for each in securities])).values("issuer")
    return list(
        Party.objects.live().filter(pk__in=issued, code__regex=r"^MOEX-\d+$", inn="").order_by("code")
    )
