"""Recording the exchange's splits and changed codes as conversions: once, and never against a person."""

import datetime as dt
from decimal import Decimal
from typing import NamedTuple

from django.db.models.functions import Coalesce
from django.utils.translation import gettext

from intake.replies import Applied
from marketdata.feeds.booked import booked_by_transfers
from marketdata.feeds.documents import listed
from marketdata.feeds.identity import FormerCodes, instruments_of
from marketdata.feeds.iss.reply import Changeover, Split
from marketdata.feeds.securities import Replies
from marketdata.feeds.tables import Key, Place, Shape, Table, Wanted
from marketdata.models import MOEX, Conversion, Flag, FlagKind, Instrument, Quote
from marketdata.money import ONE, ZERO

DAY = dt.timedelta(days=1)
# A person's conversion so near to the exchange's is the same action.
SAME_ACTION = dt.timedelta(days=31)
# Prices tell which side of a split a day is on only if it changes them by more than a market would.
TELLING_RATIO = 2


class Action(NamedTuple):
    place: Place
    instrument: Instrument
    date: dt.date
    into: int
    after: Decimal = ONE
    before: Decimal = ONE

    @property
    def is_split(self) -> bool:
        return self.into == self.instrument.pk


def store_actions(replies: Replies, applied: Applied) -> None:
    splits = [(Place(file.pk, each.row), each) for file, reply in replies for each in reply.splits]
    renames = [(Place(file.pk, each.row), each) for file, reply in replies for each in reply.changeovers]
    if not splits and not renames:
        return
    codes = FormerCodes()
    splits = [(place, each._replace(secid=codes.meant(each.secid, each.date))) for place, each in splits]
    renamed = {code for _, each in renames for code in (each.secid, each.new_secid)}
    known = instruments_of({each.secid for _, each in splits} | renamed)
    if renames:
        places = {known[each.secid].pk: place for place, each in renames if each.secid in known}
        _record(_renames(renames, known, codes, applied), places, FlagKind.NEW_CODE, applied)
    if splits:
        actions = [_split(place, each, known[each.secid]) for place, each in splits if each.secid in known]
        _record(actions, {each.instrument.pk: each.place for each in actions}, FlagKind.SPLIT, applied)
    if not known:
        applied.warnings.append(
            gettext("The list names no instrument that is on file. Load it again once they are.")
        )


def _prices(instrument: Instrument, first: dt.date, last: dt.date) -> dict[dt.date, Decimal]:
    """Of days with trades. The market price is carried over idle days, so it is the second choice."""
    quotes = Quote.objects.live().filter(
        instrument=instrument, venue__code=MOEX, currency="RUB", date__range=(first, last)
    )
    priced = quotes.annotate(price=Coalesce("last", "market_price")).filter(price__gt=0)
    return dict(priced.order_by("date", "board").values_list("date", "price"))


def _split(place: Place, split: Split, instrument: Instrument) -> Action:
    """The list's date is the first day of the new prices, but for some funds the last of the old."""
    day, ratio = split.date, split.after / split.before
    prices = _prices(instrument, day - SAME_ACTION, day)
    if day in prices and len(prices) > 1 and max(ratio, 1 / ratio) >= TELLING_RATIO:
        was, now = list(prices.values())[-2:]
        if abs((now / was).ln()) < abs((now * ratio / was).ln()):
            day += DAY
    return Action(place, instrument, day, instrument.pk, split.after, split.before)


def _renames(
    told: list[tuple[Place, Changeover]], known: dict[str, Instrument], codes: FormerCodes, applied: Applied
) -> list[Action]:
    actions = []
    for place, (secid, _, last_day, new_secid) in sorted(told, key=lambda each: each[1].date):
        old = known.get(secid)
        # A person's alias has already made the two codes one security.
        if old is None or codes.meant(secid, last_day) != secid or new_secid in codes:
            continue
        if new_secid not in known:
            if Instrument.objects.filter(code=new_secid).exists():  # Voided, or another security's.
                message = gettext(
                    "%(old)s is now %(new)s on the exchange, but that code cannot be used here."
                )
                applied.warnings.append(message % {"old": old.code, "new": new_secid})
                continue
            terms = {
                name: getattr(old, name)
                for name in ("name", "kind", "currency", "face", "issuer_id", "features")
            }
            Table(Shape("instruments"), Instrument.objects.none()).write(
                {(new_secid,): Wanted(place, terms)}, applied
            )
            known[new_secid] = Instrument.objects.get(code=new_secid)
        new = known[new_secid]
        is_new_day = _prices(new, last_day, last_day) and not _prices(old, last_day, last_day)
        if new != old:
            actions.append(Action(place, old, last_day if is_new_day else last_day + DAY, new.pk))
    return actions


def _record(actions: list[Action], places: dict[int, Place], kind: FlagKind, applied: Applied) -> None:
    """The list is whole for each security that it names, so the feed's other rows of this kind go."""
    table = Table(
        Shape("conversions", together=("into_id", "ratio", "per")),
        Conversion.objects.filter(instrument__in=places, spun_off=None),
    )
    wanted: dict[Key, Wanted] = {}
    flags: dict[Key, Wanted] = {}
    overruled = []
    for action in actions:
        pk, ratio = action.instrument.pk, action.after / action.before
        near = {
            key: row
            for key, row in table.stored.items()
            if key[0] == pk and abs(key[1] - action.date) <= SAME_ACTION
        }
        key = (pk, action.date, None)
        alike = {key: row for key, row in near.items() if (row["into_id"] == pk) == action.is_split}
        theirs = [row for key, row in alike.items() if key in table.edits]
        taken = (key in near and key not in alike and not near[key]["void"]) or key in wanted
        if theirs:
            if not any(
                r["void"] or (r["into_id"], r["ratio"] / (r["per"] or ONE)) == (action.into, ratio)
                for r in theirs
            ):
                overruled.append(f"{action.instrument} {action.date}")
        elif taken or (
            all(row["void"] for row in alike.values())
            and any(booked_by_transfers(pk, action.date, ratio if action.is_split else ZERO).values())
        ):
            flags[pk, kind.value, action.date] = Wanted(
                action.place, {"figure": ratio if action.is_split else None}
            )
        else:
            per = None if action.before == ONE else action.before
            wanted[key] = Wanted(action.place, {"into_id": action.into, "ratio": action.after, "per": per})
    others = {
        key: Wanted(places[key[0]], {})
        for key, row in table.stored.items()
        if (row["into_id"] == key[0]) != (kind == FlagKind.SPLIT)
    }
    table.withdraw_rest(others | wanted, places, applied)
    table.write(wanted, applied)
    flagged = Table(Shape("flags"), Flag.objects.filter(instrument__in=places, kind=kind))
    flagged.withdraw_rest(flags, places, applied)
    flagged.write(flags, applied)
    if overruled:
        applied.warnings.append(
            gettext("%(table)s: the feed differs from what a person entered, which was kept: %(rows)s.")
            % {"table": str(Conversion._meta.verbose_name_plural), "rows": listed(overruled)}
        )
