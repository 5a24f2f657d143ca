"""What the venues and the central bank publish, with the gaps and slips that give the staff their work."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from random import Random

from demo.book.market import BASIS_POINT, DEFAULTING, Market, nudged, to_tick
from demo.book.paperwork import Paperwork, Row
from demo.book.securities import Quoting, Security
from demo.book.timeline import DAY

THIN_EVERY = 4  # Trading days.
BOARDS = {"share": "TQBR", "fund": "TQTF", "bond": "TQCB", "future": "RFUD", "option": "ROPD"}
PRICES = ("market_price", "last", "open", "close", "bid", "ask", "low", "high")

Quotes = dict[tuple[str, str, dt.date], Row]  # By instrument, venue and date.


def write_quotes(market: Market, papers: Paperwork) -> Quotes:
    quotes: Quotes = {}
    for code, security in market.securities.items():
        random = Random(f"quotes {code}")
        for day in market.timeline.sessions:
            for row in _published(security, day, market, random):
                quotes[code, row["venue"], day] = papers.add(
                    "quotes", day, date=day, instrument=code, currency=security.currency, **row
                )
    for currency, series in market.rates.items():
        for day, rate in series.items():
            # The bank sets a rate today for tomorrow.
            papers.add(
                "rates", day, date=day + DAY, currency=currency, nominal=1, rate=rate.quantize(BASIS_POINT)
            )
    _spoil_the_last_day(quotes, market.timeline.last)
    return quotes


def _spoil_the_last_day(quotes: Quotes, day: dt.date) -> None:
    scale(quotes["MDGR", "MOEX", day], Decimal("0.1"))  # A split that nobody has recorded.
    scale(quotes["CMLT", "SPB", day], Decimal(100))  # Pence for pounds.
    scale(quotes["LKMR", "SPB", day], Decimal("1.08"))  # The venues disagree.
    quotes["ZHIV", "MOEX", day].update(market_price=None, last=None, close=None)
    quotes["GOLD-F", "MOEX", day].update(margin=None)
    quotes["TRDV-FL", "MOEX", day].update(accrued=None)


def scale(quote: Row, factor: Decimal) -> None:
    quote.update({name: to_tick(quote[name] * factor) for name in PRICES if quote.get(name)})


def _published(security: Security, day: dt.date, market: Market, random: Random) -> Iterator[Row]:
    code, price, timeline = security.code, market.price(security.code, day), market.timeline
    if (security.maturity and day >= security.maturity) or (code == DEFAULTING and day >= market.default_day):
        return
    moex = {
        "venue": "MOEX",
        "board": "TQOB" if security.issuer == "KAZNA" else BOARDS.get(security.kind, "CETS"),
    }
    match security.quoting:
        case Quoting.MOEX if security.kind == "bond":
            yield moex | _session(price, 12, random) | {"accrued": market.accrued(code, day)}
        case Quoting.MOEX | Quoting.MOEX_AND_SPB:
            yield moex | _session(price, 60, random)
            if security.quoting is Quoting.MOEX_AND_SPB:
                yield {"venue": "SPB"} | _session(to_tick(nudged(price, random.gauss(0, 15))), 60, random)
        case Quoting.SPB:
            yield {"venue": "SPB"} | _session(price, 60, random)
        case Quoting.THIN:
            # Counted from the end, so that the last two days both have no trade.
            traded = (len(timeline.sessions) - timeline.sessions.index(day)) % THIN_EVERY == 3
            yield moex | (_session(price, 90, random) if traded else {}) | _spread(price, 140)
        case Quoting.BOARD:
            yield {"venue": "RTSBOARD"} | _spread(price, 400)
        case Quoting.NAV if security.columns["features"] == "open" or day.weekday() == 2:
            yield {"venue": "FUND", "nav": round(market.prices[code][day], 2)}
        case Quoting.NSD:
            yield {"venue": "NSD", "indicative": price}
        case Quoting.MID_MONTH if 9 <= day.day <= 17:
            yield {"venue": "RUDATA", "indicative": price}
        case Quoting.ABROAD:
            yield {"venue": security.venue, "close": price}
        case Quoting.SPOT:
            yield moex | {"last": price}
        case Quoting.DERIVATIVE:
            margin = price * (Decimal("0.17") if security.kind == "future" else Decimal("0.9"))
            short = {"margin_short": round(margin * 3, 2)} if security.kind == "option" else {}
            yield moex | {"last": price, "settle": price, "margin": round(margin, 2)} | short


def _session(price: Decimal, swing: int, random: Random) -> Row:
    last, opening = (to_tick(nudged(price, random.gauss(0, width))) for width in (swing / 3, swing))
    return {
        "market_price": price,
        "last": last,
        "open": opening,
        "close": last,
        **_spread(last, swing / 10),
        "low": to_tick(nudged(min(price, last, opening), -random.uniform(0, swing))),
        "high": to_tick(nudged(max(price, last, opening), random.uniform(0, swing))),
    }


def _spread(price: Decimal, basis_points: float) -> Row:
    return {"bid": to_tick(nudged(price, -basis_points)), "ask": to_tick(nudged(price, basis_points))}
