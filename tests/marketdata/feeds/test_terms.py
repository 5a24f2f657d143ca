import random

import pytest
from django.db import transaction

from audit.errors import Refused
from marketdata.models import Coupon, Face, Instrument, Listing, Offer, Quote
from tests.marketdata.feeds.facts import everything, rows
from tests.marketdata.feeds.replies import DAY, bondization, description, history, quoted, snapshot, traded

SPRING, SUMMER = ("2025-01-15", "2025-04-15"), ("2025-04-15", "2025-07-15")
OFFER = {
    "offerdate": "2025-04-18",
    "offerdatestart": "2025-04-08",
    "offerdateend": "2025-04-14",
    "price": 100,
}


def bond(secid="BOND", at=f"{DAY} 18:00:00", board="TQCB", **terms):
    """A 12% bond that settles 76 days into a period of 90."""
    usual = {"FACEVALUE": 1000, "FACEUNIT": "SUR", "NEXTCOUPON": "2025-04-15", "COUPONPERIOD": 90}
    usual |= {"COUPONPERCENT": 12, "COUPONVALUE": 31, "SETTLEDATE": "2025-04-01"}
    return snapshot(quoted(secid, at, board, usual | terms))


def face_on(day, face):
    return history(traded("BOND", day, "TQCB", FACEVALUE=face))


def test_a_snapshot_refines_the_kind_that_history_could_only_guess(load):
    odd_lot = history(traded("FUND", "2025-04-01", "SMAL"))
    load(odd_lot, history(traded("ETF", board="TQTF")))
    assert rows(Instrument, "code", "kind", "currency") == ["ETF fund RUB", "FUND share RUB"]
    load(snapshot(quoted("FUND", board="TQIF", terms={"SECTYPE": "9", "FACEUNIT": "USD", "FACEVALUE": 0})))
    load(odd_lot)
    assert rows(Instrument, "kind", "features", "currency", "face", code="FUND") == ["fund ['open'] USD -"]


def test_only_tom_against_the_rouble_is_a_currency_pair(load):
    codes = ["USD000UTSTOM", "USD000000TOD", "EUR_RUB__TOM", "EURUSD000TOM", "USD000TODTOM", "KZTRUB_TOM"]
    load(history(*(traded(code, board="CETS", CLOSE=1) for code in [*codes, "GLDRUB_TOM", "GLDRUB_TOD"])))
    load(snapshot(quoted("XYZRUB_TOM", board="CETS", terms={"FACEVALUE": 1000, "FACEUNIT": "XYZ"})))
    assert rows(Instrument, "code", "kind", "currency", "underlying_currency", "multiplier", "face") == [
        "EUR_RUB__TOM fx RUB EUR 1 -",
        "GLDRUB_TOM metal RUB - - -",
        "KZTRUB_TOM fx RUB KZT 100 -",
        "USD000UTSTOM fx RUB USD 1 -",
        "XYZRUB_TOM fx RUB XYZ 1000 -",
    ]


def test_options_get_their_terms_and_their_underlying(load):
    on_future = {
        "SHORTNAME": "Si-6.25M190625CA85000",
        "UNDERLYINGASSET": "SiM5",
        "MINSTEP": 1,
        "STEPPRICE": 1,
    }
    on_share = {"SHORTNAME": "ALFAP190625PE300", "UNDERLYINGASSET": "ALFA", "UNDERLYINGTYPE": "S"}
    on_share |= {"MINSTEP": 0.01, "STEPPRICE": 0.1}
    load(
        snapshot(
            quoted("CALL", board="ROPD", terms=on_future | {"STRIKE": 85000, "OPTIONTYPE": "C"}),
            quoted("PUT", board="ROPD", terms=on_share | {"STRIKE": 300, "OPTIONTYPE": "P"}),
        ),
        history(traded("Si90000BF5", board="ROPD")),
    )
    columns = ("code", "option_type", "strike", "underlying__code", "underlying__kind", "features")
    assert rows(Instrument, *columns, kind="option") == [
        "CALL call 85000 SiM5 future ['margined']",
        "PUT put 300 ALFA share []",
        "Si90000BF5 - - - - ['margined']",
    ]
    assert Instrument.objects.get(code="PUT").multiplier == 10


@pytest.mark.parametrize(
    ("secid", "terms", "accrual"),
    [
        ("BOND", {"ACCRUEDINT": 24.99}, "act/365"),  # 120 × 76 / 365
        ("BOND", {"ACCRUEDINT": 26.18}, "period"),  # 31 × 76 / 90
        ("BOND", {"ACCRUEDINT": 25.33}, "act/360"),  # 120 × 76 / 360
        ("BOND", {"ACCRUEDINT": 25.666667, "SETTLEDATE": "2025-04-02"}, "act/360"),  # Published unrounded.
        ("BOND", {"ACCRUEDINT": 15.33, "SETTLEDATE": "2025-03-01"}, "30e/360"),  # 120 × 46 / 360
        ("BOND", {"ACCRUEDINT": 0}, "none"),
        ("BOND", {"ACCRUEDINT": 1.23}, "act/365"),
        ("SU26000", {"ACCRUEDINT": 1.23}, "period"),
        ("BOND", {"ACCRUEDINT": 0, "FACEUNIT": "USD"}, "act/365"),  # Not on a board in its own currency.
        ("BOND", {"ACCRUEDINT": 0, "SETTLEDATE": "2025-04-15"}, "act/365"),  # The coupon date.
    ],
)
def test_the_day_count_is_the_first_that_reproduces_the_exchange(load, secid, terms, accrual):
    load(bond(secid, **terms))
    assert rows(Instrument, "accrual") == [accrual]


def test_a_day_on_which_two_day_counts_agree_does_not_undo_what_another_day_showed(load):
    load(bond(at="2025-02-28 18:00:00", SETTLEDATE="2025-03-01", ACCRUEDINT=15.33))
    load(bond(ACCRUEDINT=25.33))
    assert rows(Instrument, "accrual") == ["30e/360"]


def test_a_coupon_of_zero_is_not_fixed_yet(load):
    load(bond(COUPONVALUE=0, COUPONPERCENT=None))
    assert rows(Coupon, "start", "end", "rate", "amount") == ["2025-01-15 2025-04-15 - -"]


def test_the_schedule_prevails_and_snapshots_fill_what_it_lacks(load):
    load(bondization(coupons=[("2025-01-14", "2025-04-15", 11.875, 29.28), (*SUMMER, None, 0)]))
    load(bond(COUPONPERCENT=11.88), bond(at="2025-04-16 18:00:00", NEXTCOUPON="2025-07-15", COUPONPERIOD=91))
    assert rows(Coupon, "start", "rate", "amount") == ["2025-01-14 11.875 29.28", "2025-04-15 12 31"]


def test_an_old_date_keeps_its_old_face(load):
    load(bond(FACEVALUE=750, FACEVALUEONSETTLEDATE=500))
    load(face_on("2025-01-10", 1000), face_on("2025-01-15", 750), face_on("2025-01-16", 750))
    assert rows(Instrument, "face") == ["1000"]
    assert rows(Face, "date", "face") == ["2025-01-15 750", "2025-04-01 500"]


@pytest.mark.parametrize(
    ("payments", "today", "faces", "maturity"),
    [
        ([300, 300, 400], 700, ["700", "400"], "2027-01-01"),
        ([333.33, 333.33, 333.33], 1000, ["666.67", "333.34"], "2027-01-01"),
        ([300, 300], 400, ["700", "400"], "-"),  # Cut short: its last row is no redemption.
        ([300, None, 400], 700, ["700"], "-"),
        ([300, 700], 1452, [], "2026-01-01"),  # Indexed.
    ],
)
def test_faces_are_counted_down_to_the_redemption(load, payments, today, faces, maturity):
    load(
        bondization(amortizations=[(f"{2025 + n}-01-01", v) for n, v in enumerate(payments)], facevalue=today)
    )
    assert [str(face.face) for face in Face.objects.order_by("date")] == faces
    assert rows(Instrument, "face", "maturity") == [f"{1000 if faces else today} {maturity}"]


def test_a_restructured_schedule_replaces_the_old_one(load):
    coupons = [(*SPRING, 12, 30), (*SUMMER, 12, 30)]
    load(
        bondization(coupons=coupons, amortizations=[("2025-04-15", 500), ("2025-07-15", 500)], offers=[OFFER])
    )
    load(
        bondization(
            coupons=[("2025-01-15", "2025-09-15", 6, 40)],
            amortizations=[("2025-06-01", 100), ("2025-09-15", 900)],
            offers=[OFFER | {"offertype": "Оферта (отменено)"}],
        )
    )
    assert rows(Coupon, "start", "end", "rate") == ["2025-01-15 2025-09-15 6"]
    assert rows(Face, "date", "face") == ["2025-06-01 900"]
    assert rows(Offer, "price") == []


def test_offers_are_the_issuers(load):
    undated = {"offerdate": "2026-04-18", "offerdatestart": "0000-00-00", "price": 95}
    load(bondization(offers=[OFFER, undated, {"offerdate": "2027-04-18", "price": None}]))
    assert rows(Offer, "offeror__code") == ["MOEX-BOND"] * 2
    load(description(SECID="BOND", GROUP="stock_bonds", EMITTER_ID="77"))
    assert rows(Offer, "offeror__code", "first_day", "last_day", "price") == [
        "MOEX-77 2025-04-08 2025-04-14 100",
        "MOEX-77 2026-04-18 2026-04-18 95",
    ]


def test_a_schedule_without_a_code_finds_its_ofz_by_isin(load):
    schedule = bondization(None, isin="RU000A0JWM07", name="ОФЗ-ПД 26000", coupons=[(*SUMMER, 7, 17)])
    with pytest.raises(Refused, match="only by its ISIN"):
        load(schedule)
    load(schedule, bond("SU26000", ISIN="RU000A0JWM07"))
    load(schedule)
    assert rows(Coupon, "instrument__code") == ["SU26000"] * 2


def test_the_listing_moves_back_to_the_earliest_date_quoted(load):
    for day in (DAY, "2025-03-03", "2025-03-14"):
        load(history(traded(day=day)))
    assert rows(Listing, "venue", "first_day", "last_day") == ["MOEX 2025-03-03 -"]


def test_the_order_of_loading_does_not_matter(load):
    replies = [
        bond(ACCRUEDINT=26.18, FACEVALUE=750, SECNAME="Облигация", ISIN="RU000A0JWM07", MATDATE="2025-07-15"),
        bond(
            at="2025-01-10 12:00:00", NEXTCOUPON="2025-01-15", SETTLEDATE="2025-01-13", SECNAME="Прежнее имя"
        ),
        bondization(
            coupons=[(*SPRING, None, None), (*SUMMER, 12, 22)],
            amortizations=[("2025-01-15", 250), ("2025-07-15", 750)],
            offers=[OFFER],
        ),
        description(SECID="BOND", GROUP="stock_bonds", EMITTER_ID="77", NAME="Из описания", FACEVALUE="750"),
        face_on("2024-12-02", 1000),
        face_on("2025-02-03", 750),
    ]
    shuffle = random.Random(1)
    outcomes = []
    for _ in range(8):
        with transaction.atomic():
            for reply in shuffle.sample(replies, len(replies)):
                load(reply)
            outcomes.append(everything())
            transaction.set_rollback(True)
    load(*replies)
    assert outcomes == [everything()] * 8
    assert rows(Instrument, "name", "face", "accrual") == ["Облигация 1000 period"]
    assert Quote.objects.count() == 4
