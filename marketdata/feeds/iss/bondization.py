"""A bond's schedules: coupons, amortisations and offers."""

import datetime as dt
import re
from decimal import Decimal

from django.utils.translation import gettext

from marketdata.feeds.documents import BadReply, Row
from marketdata.feeds.evidence import AT_ISSUE, GUESS, HINT, UNDATED, Buyback, Evidence, Period
from marketdata.feeds.iss.blocks import Blocks, cursor
from marketdata.feeds.iss.reply import Reply, Sighting
from marketdata.feeds.iss.terms import isin_in, issuer_terms
from marketdata.models import Kind

SCHEDULES = ("coupons", "amortizations", "offers")
# Cancelled or defaulted offers, and calls ("Оферта/Погашение"), which bind the holder and not the issuer.
NOT_AN_OFFER = re.compile("отмен|дефолт|погашен|call|колл", re.IGNORECASE)
PAR = Decimal(100)
PRICE_PLACES = Decimal("1e-10")
# Rounded instalments may leave this share of the face unpaid on paper.
RESIDUE = Decimal("0.001")


def cut_short(blocks: Blocks) -> list[str]:
    """The schedules whose cursor counts more rows than the reply has."""
    cursors = {name: cursor(blocks, name) for name in SCHEDULES}
    return [name for name, page in cursors.items() if page and page.total > len(blocks.get(name, []))]


def read_bondization(blocks: Blocks) -> Reply:
    reply = Reply()
    rows = [row for name in SCHEDULES for row in blocks.get(name, [])]
    if not rows:
        reply.warnings.append(gettext("the reply has no rows"))
        return reply
    if any(row.cells.get("ISIN") != rows[0].cells.get("ISIN") for row in rows):
        raise BadReply(gettext("It mixes the schedules of several bonds. Load each bond's own bondization."))
    if short := cut_short(blocks):
        reply.warnings.append(
            gettext("only a part of %(blocks)s is here: download the reply with limit=unlimited")
            % {"blocks": ", ".join(short)}
        )
    with reply.noting_faults():
        first, evidence = rows[0], Evidence()
        secid, isin = first.text("SECID", 64), isin_in(first)
        if not secid and not isin:
            raise first.empty("ISIN")
        name = first.text("NAME") or secid or isin
        evidence.say(GUESS, currency="RUB")
        evidence.say(HINT, name=name, face=first.size("FACEVALUE"))
        evidence.say(UNDATED, kind=Kind.BOND, isin=isin, currency=first.currency("FACEUNIT"))
        _coupons(reply, evidence, blocks.get("coupons", []))
        page = cursor(blocks, "amortizations")
        if blocks.get("amortizations") and not (page and page.start):
            _amortisations(reply, evidence, blocks["amortizations"])
        if "offers" in blocks and "offers" not in short:
            evidence.buybacks = [offer for row in blocks["offers"] if (offer := _buyback(row, evidence))]
        if evidence.buybacks:
            evidence.say(GUESS, **issuer_terms(f"MOEX-{isin or secid}", name))
        reply.sightings.append(Sighting(secid, first.number, evidence))
    return reply


def _coupons(reply: Reply, evidence: Evidence, rows: list[Row]) -> None:
    previous_end = None
    for row in rows:
        with reply.noting_faults():
            start, end = row.date("STARTDATE") or previous_end, row.day("COUPONDATE")
            if start is None:
                raise row.empty("STARTDATE")
            if start > end:
                raise row.unfit("STARTDATE", gettext("is after the coupon date"))
            if start < end:  # A one-off payment has no period to accrue over.
                evidence.periods_due.append(Period(start, end, row.figure("VALUEPRC"), row.figure("VALUE")))
            previous_end = end


def _amortisations(reply: Reply, evidence: Evidence, rows: list[Row]) -> None:
    """`facevalue` is today's on every row, so the faces are counted down from the initial one."""
    rows = sorted(rows, key=lambda row: row.day("AMORTDATE"))
    initial, today = rows[0].size("INITIALFACEVALUE"), rows[0].size("FACEVALUE")
    if initial is None:
        return
    faces, face, until = {AT_ISSUE: initial}, initial, AT_ISSUE
    for row in rows:
        day, repaid = row.day("AMORTDATE"), row.size("VALUE") or initial * (row.size("VALUEPRC") or 0) / 100
        face -= repaid
        if row.text("DATA_SOURCE") == "maturity" or face <= (initial * RESIDUE if row is rows[-1] else 0):
            # The redemption does not lower the face: the bond leaves the account instead.
            evidence.say(UNDATED, maturity=day)
            until = dt.date.max
            break
        if not repaid:  # Not announced yet, and so no later face is known.
            break
        faces[day], until = face, day
    if today and today not in faces.values():
        reply.warnings.append(
            gettext("the amortisations do not lead to today's face, so faces are left to the daily history")
        )
        return
    evidence.faces_due, evidence.faces_until = faces, until


def _buyback(row: Row, evidence: Evidence) -> Buyback | None:
    """An offer is open while holders may tender; without such dates, on the day of the purchase."""
    purchase = row.date("OFFERDATE")
    opens, closes = row.date("OFFERDATESTART"), row.date("OFFERDATEEND")
    first_day, last_day = opens or closes or purchase, closes or purchase or opens
    if not (first_day and last_day) or NOT_AN_OFFER.search(row.text("OFFERTYPE")):
        return None
    if not (price := _offer_price(row, evidence.faces_due, purchase or last_day)):
        return None
    if first_day > last_day:
        raise row.unfit("OFFERDATESTART", gettext("is after the end of the offer"))
    return Buyback(first_day, last_day, price)


def _offer_price(row: Row, faces: dict[dt.date, Decimal], day: dt.date) -> Decimal | None:
    """In percent of the face then outstanding. `price` may be of the initial face, so `value` prevails."""
    value, price = row.size("VALUE"), row.size("PRICE")
    before = [row.size("FACEVALUE"), *(face for since, face in sorted(faces.items()) if since < day)]
    # An amortisation of the same day may be paid before the purchase or with it.
    shares = [value * PAR / face for face in (before[-1], faces.get(day)) if value and face]
    share = min(shares, key=lambda each: abs(each - PAR), default=None)
    if share is None or share == price:
        return price
    if share > 10 * PAR:
        raise row.unfit("VALUE", gettext("is out of range"))
    return Decimal(f"{share.quantize(PRICE_PLACES).normalize():f}")
