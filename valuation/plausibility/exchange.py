"""Checks of a run against what the exchange has said, and what has not come from it.

Downloads are not pinned, so a check sees those that had ended when the run started.
"""

import datetime as dt
from decimal import Decimal
from itertools import pairwise

from django.db.models import F, Q

from audit.as_of import known
from audit.models import Origin
from marketdata.calendar import TradingCalendar
from marketdata.feeds.actions import SAME_ACTION
from marketdata.feeds.booked import booked_by_transfers
from marketdata.feeds.models import Delivery, State
from marketdata.feeds.queries import ACTIONS, HISTORIES, MARKET_OF, unanswered, vanished
from marketdata.models import MOEX, Conversion, Event, Flag, FlagKind, Instrument, Listing, Quote
from marketdata.money import ONE, ZERO
from valuation.engine.problems import Code, cause
from valuation.engine.windows import DAY
from valuation.history_needed import earlier_days
from valuation.inputs.versions import versions_at
from valuation.plausibility.scene import Findings, Scene

# How long after a split it is still looked for in clients' entries.
RECENT = dt.timedelta(days=93)
DEFAULTS = (FlagKind.DEFAULT, FlagKind.TECHNICAL_DEFAULT)


def flags(scene: Scene) -> Findings:
    run = scene.run
    raised = known(Flag, run.pin).exclude(first_day__gt=run.date).exclude(last_day__lt=run.date)
    found = list(raised.select_related("instrument").order_by("kind", "first_day"))
    held = scene.held({flag.instrument.code for flag in found})
    defaulted = set()
    for flag in found:
        code, day = flag.instrument.code, flag.first_day
        if code not in held:
            continue
        if flag.kind == FlagKind.FACE:
            yield cause(Code.FACE_DIFFERS, code, date=day, computed=flag.figure), held[code]
        elif flag.kind in DEFAULTS:
            if code not in defaulted and not _has_event(flag.instrument_id, run.pin):
                yield cause(Code.DEFAULT_FLAG, code, flag=flag.kind), held[code]
            defaulted.add(code)
        elif day and not _is_dealt_with(flag, run.pin):
            yield cause(Code.ACTION_NOT_RECORDED, code, flag=flag.kind, date=day), held[code]


def _has_event(instrument: int, pin: int) -> bool:
    """Even one that has ended: the exchange's flag stays up after a default is cured."""
    issuer = known(Instrument, pin, void=True).filter(id=instrument).values("issuer")
    return known(Event, pin).filter(Q(instrument=instrument) | Q(party__in=issuer)).exists()


def _is_dealt_with(flag: Flag, pin: int) -> bool:
    day = flag.first_day
    assert day is not None
    near = known(Conversion, pin).filter(
        instrument=flag.instrument_id, date__range=(day - SAME_ACTION, day + SAME_ACTION)
    )
    same = Q(into=flag.instrument_id)
    if near.filter(same if flag.kind == FlagKind.SPLIT else ~same).exists():
        return True
    return all(booked_by_transfers(flag.instrument_id, day, flag.figure or ZERO, pin).values())


def splits_counted_twice(scene: Scene) -> Findings:
    """A split that the feed recorded, and that is also in another conversion or in transfers."""
    run = scene.run
    splits = known(Conversion, run.pin).filter(
        into=F("instrument"), date__range=(run.date - RECENT, run.date)
    )
    found = list(splits.select_related("instrument", "source").order_by("instrument", "date"))

    def ratio(split: Conversion) -> Decimal:
        return split.ratio / (split.per or ONE)

    def is_fetched(split: Conversion) -> bool:
        return split.source is not None and split.source.origin == Origin.MOEX

    held = scene.held({split.instrument.code for split in found if is_fetched(split)})
    twice = {
        later.instrument.code: later.date
        for earlier, later in pairwise(found)
        if (earlier.instrument_id, ratio(earlier)) == (later.instrument_id, ratio(later))
        and later.date - earlier.date <= SAME_ACTION
        and is_fetched(earlier) != is_fetched(later)
    }
    for split in found:
        if split.instrument.code in held and any(
            booked_by_transfers(split.instrument_id, split.date, ratio(split), run.pin).values()
        ):
            twice[split.instrument.code] = split.date
    for code in twice.keys() & held.keys():
        yield cause(Code.SPLIT_TWICE, code, date=twice[code]), held[code]


def downloads(scene: Scene) -> Findings:
    """Only of a day that was downloaded: files are whole by the word of whoever loads them."""
    run = scene.run
    ended = Delivery.objects.filter(at__lte=run.started_at)
    fetched = set(
        ended.filter(date=run.price_day, feed__in=HISTORIES, change_set__isnull=False).values_list(
            "feed", flat=True
        )
    )
    if not fetched:
        return
    calendar = TradingCalendar.load(run.pin)
    gone = vanished(run.price_day, calendar.price_day(run.price_day - DAY), run.pin)
    for code, roubles in scene.held([code for code, market in gone.items() if market in fetched]).items():
        yield cause(Code.QUOTE_VANISHED, code, date=run.price_day), roubles

    in_use = [version.rules for version in versions_at(run.pin, run.versions).values()]
    for feed, wanted in earlier_days(in_use, run.date, calendar).items():
        if gaps := unanswered(feed, wanted, as_of=run.started_at):
            kinds = [kind for kind, market in MARKET_OF.items() if market == feed]
            if held := _unpriced_since(scene, kinds, gaps[-1]):
                said = {"since": gaps[0], "date": gaps[-1], "example": min(held), "feed": feed.value}
                yield cause(Code.HISTORY_MISSING, MOEX, **said), sum(held.values(), ZERO)

    for feed in ACTIONS:
        states = set(ended.filter(feed=feed, date__gte=run.price_day).values_list("state", flat=True))
        if states and State.COMPLETE not in states:
            yield cause(Code.LIST_MISSING, MOEX, feed=feed.value, date=run.price_day), ZERO


def _unpriced_since(scene: Scene, kinds: list[str], gap: dt.date) -> dict[str, Decimal]:
    """The held securities of the exchange whose latest price may be on a day that has not come."""
    terms = scene.known(
        Instrument,
        "f.id, f.code",
        key="""f.code IN (SELECT item FROM valuation_decision
            WHERE date = %(day)s AND run_id = ANY(%(sources)s))""",
        where="f.kind = ANY(%(kinds)s)",
    )
    own = f"f.instrument_id = i.id AND f.venue_id = '{MOEX}'"
    listed = scene.known(Listing, "1", key=own, where="coalesce(f.last_day >= %(gap)s, true)")
    priced = scene.known(
        Quote,
        "1",
        key=f"{own} AND f.date BETWEEN %(gap)s AND %(day)s",
        where="coalesce(f.market_price, f.last, f.settle) IS NOT NULL",
    )
    found = scene.rows(
        f"SELECT code FROM ({terms}) i WHERE EXISTS ({listed}) AND NOT EXISTS ({priced})",
        sources=scene.run.sources,
        kinds=kinds,
        gap=gap,
    )
    return scene.held([code for (code,) in found])
