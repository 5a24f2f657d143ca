"""A reply never undoes what a person did."""

import pytest

from audit.changes import store_file
from audit.models import Origin
from marketdata.models import MOEX, Coupon, Face, Instrument, Listing, Offer, Party, Quote, Rate
from tests.marketdata.feeds.facts import rows
from tests.marketdata.feeds.replies import DAY, bondization, daily_rates, history, quoted, snapshot, traded

ISIN = "RU0009029540"
NAMED = snapshot(quoted(terms={"ISIN": ISIN, "SECNAME": "Альфа", "FACEVALUE": 3}, BID=99))
SCHEDULE = bondization(
    coupons=[("2025-01-15", "2025-04-15", 12, 30)],
    amortizations=[("2025-04-15", 500), ("2025-07-15", 500)],
    offers=[{"offerdate": "2025-04-18", "price": 100}],
)


@pytest.fixture
def edit(changing):
    def update(model, **values):
        with changing():
            model.objects.live().update(**values)

    return update


@pytest.fixture
def share(changing):
    def create(code="ALFA", **values):
        with changing():
            return Instrument.objects.create(code=code, name="Наша", kind="share", currency="RUB", **values)

    return create


def test_a_corrected_or_cleared_field_stays_while_the_others_follow_the_feed(load, edit):
    load(history(traded(MARKETPRICE3=1, CLOSE=1, OPEN=1)))
    edit(Quote, market_price=5, open=None)
    for figure in (5, 2):  # Agreeing with the person once does not hand the field back.
        applied = load(history(traded(MARKETPRICE3=figure, CLOSE=figure, OPEN=figure)))
    assert rows(Quote, "market_price", "last", "open") == ["5 2 -"]
    assert applied.warnings == [
        f"quotes: the feed differs from what a person entered, which was kept: ALFA {DAY} MOEX TQBR."
    ]


def test_a_loaded_table_is_a_persons_edit(load, changing):
    load(history(traded(CLOSE=1)))
    with changing() as change:
        Quote.objects.update(
            last=5, source=store_file(change, name="quotes.csv", data=b"", origin=Origin.TABLE)
        )
    load(history(traded(CLOSE=2)))
    assert rows(Quote, "last", "source__name") == ["5 quotes.csv"]


@pytest.mark.parametrize("model", [Instrument, Listing, Quote, Coupon, Face, Offer])
def test_a_voided_row_stays_void(load, edit, model):
    load(SCHEDULE, history(traded("BOND", board="TQCB", CLOSE=1)))
    edit(model, void=True)
    load(SCHEDULE, history(traded("BOND", board="TQCB", CLOSE=2)))
    assert [row.void for row in model.objects.all()] == [True]


@pytest.mark.parametrize(
    ("model", "field"), [(Instrument, "face"), (Coupon, "rate"), (Face, "face"), (Offer, "price")]
)
def test_edited_terms_stay(load, edit, model, field):
    load(SCHEDULE)
    edit(model, **{field: 7})
    load(SCHEDULE)
    assert rows(model, field) == ["7"]


def test_a_corrected_face_is_not_overridden_by_a_dated_one(load, edit):
    load(history(traded("BOND", board="TQCB", FACEVALUE=1000)))
    edit(Instrument, face=500)
    load(history(traded("BOND", "2025-04-01", "TQCB", FACEVALUE=1000)))
    assert (rows(Instrument, "face"), rows(Face, "face")) == (["500"], [])


def test_a_persons_instrument_is_only_filled_in(load, share):
    share()
    load(NAMED)
    assert rows(Instrument, "name", "isin", "face") == [f"Наша {ISIN} 3"]


def test_figures_are_not_added_to_a_persons_row_in_another_currency(load, share, changing):
    alfa = share()
    with changing():
        Quote.objects.create(instrument=alfa, date=DAY, venue_id=MOEX, board="TQBR", currency="USD", last=1)
    load(history(traded(MARKETPRICE3=90, CLOSE=90)))
    load(NAMED)
    assert rows(Quote, "currency", "last", "market_price", "bid") == ["USD 1 - -"]


def test_a_persons_rate_keeps_its_nominal(load, edit):
    load(daily_rates(CNY="11,5"))
    edit(Rate, rate=12)
    load(daily_rates(CNY=(10, "115")))
    assert rows(Rate, "nominal", "rate") == ["1 12"]


def test_a_closed_listing_is_not_reopened_but_older_history_adds_its_days(load, edit):
    load(history(traded()))
    edit(Listing, last_day="2025-04-02")
    load(history(traded(day="2025-04-10")))
    assert rows(Listing, "first_day", "last_day") == [f"{DAY} 2025-04-02"]
    for day in ("2025-03-10", "2025-03-03"):
        load(history(traded(day=day)))
    assert rows(Listing, "first_day", "last_day") == ["2025-03-03 2025-03-30", f"{DAY} 2025-04-02"]


def test_a_persons_listing_is_not_duplicated(load, share, changing):
    alfa = share()
    with changing():
        Listing.objects.create(instrument=alfa, venue_id=MOEX, first_day="2025-04-01")
    load(history(traded()))
    assert rows(Listing, "first_day") == ["2025-04-01"]


def test_no_period_overlaps_a_persons(load, changing):
    load(SCHEDULE)
    with changing():
        Coupon.objects.create(
            instrument=Instrument.objects.get(), start="2025-01-16", end="2025-04-16", rate=9
        )
    load(SCHEDULE)
    assert rows(Coupon, "start") == ["2025-01-16"]


def test_offers_follow_the_issuer_that_a_person_names_unless_voided(load, edit, changing):
    load(SCHEDULE)
    with changing():
        first, second = (Party.objects.create(code=code, name=code) for code in ("FIRST", "SECOND"))
    edit(Instrument, issuer=first)
    load(SCHEDULE)
    assert rows(Offer, "offeror__code") == ["FIRST"]
    edit(Offer, void=True)
    edit(Instrument, issuer=second)
    load(SCHEDULE)
    assert rows(Offer, "offeror__code") == []


def test_a_persons_code_for_the_same_isin_gets_the_quotes(load, share):
    share("OURS", isin=ISIN)
    load(NAMED)
    load(history(traded(day="2025-04-01")))  # History has no ISIN.
    assert rows(Instrument, "code") == ["OURS"]
    assert rows(Quote, "instrument__code") == ["OURS", "OURS"]


def test_voiding_the_feeds_duplicate_moves_later_quotes_to_the_persons_instrument(load, share, changing):
    load(history(traded()))
    share("OURS", isin=ISIN)
    assert "ALFA = OURS" in load(NAMED).warnings[0]
    with changing():
        Instrument.objects.filter(code="ALFA").update(void=True)
    load(history(traded(day="2025-04-01")))
    assert rows(Quote, "instrument__code", date="2025-04-01") == ["OURS"]


def test_another_security_under_the_same_code_gets_no_quotes(load, share):
    share(isin="US00206R1023")
    assert "another ISIN: ALFA" in load(NAMED).warnings[0]
    load(history(traded(CLOSE=1)))
    assert rows(Quote, "last") == []
