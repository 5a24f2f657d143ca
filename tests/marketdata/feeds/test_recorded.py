"""The exchange's and the bank's real replies."""

import csv
import datetime as dt
import json
from collections import Counter, defaultdict
from decimal import Decimal

import pytest

from audit.errors import Refused
from marketdata.accrual import accrued_coupon
from marketdata.models import Coupon, Face, Instrument, Quote
from marketdata.money import to_kopecks
from tests.marketdata.feeds import replies
from tests.marketdata.feeds.facts import rows

# What each file gives: the rows of its main kind, a warning that nothing was taken, or a refusal.
# The bond market's snapshot is slow to load, and so is left to the test of its accrued coupon.
RECORDED = {
    "cbr/XML_val.xml": ("refused", "not a table or a series"),
    "cbr/daily_2016-08-23.xml": ("rates", 33),
    "cbr/daily_2016-12-09.xml": ("rates", 33),
    "cbr/daily_2021-03-27.xml": ("rates", 34),
    "cbr/daily_2021-09-25.xml": ("rates", 34),
    "cbr/daily_2022-03-15.xml": ("rates", 34),
    "cbr/daily_2022-06-18.xml": ("rates", 34),
    "cbr/daily_2022-07-23.xml": ("rates", 34),
    "cbr/daily_2023-11-02.xml": ("rates", 43),
    "cbr/daily_2024-11-09.xml": ("rates", 43),
    "cbr/daily_2026-03-19.xml": ("rates", 54),
    "cbr/daily_2026-04-25.xml": ("rates", 54),
    "cbr/dynamic_CNY_2026-03-01_19.xml": ("rates", 12),
    "cbr/dynamic_EUR_2026-03-01_19.xml": ("rates", 12),
    "cbr/dynamic_GBP_2026-03-01_19.xml": ("rates", 12),
    "cbr/dynamic_HKD_2026-03-01_19.xml": ("rates", 12),
    "cbr/dynamic_IRR_2026-03-01_19.xml": ("rates", 12),
    "cbr/dynamic_JPY_2026-03-01_19.xml": ("rates", 12),
    "cbr/dynamic_KZT_2026-03-01_19.xml": ("rates", 12),
    "cbr/dynamic_USD_2026-03-01_05.xml": ("rates", 3),
    "cbr/dynamic_USD_2026-03-01_19.xml": ("rates", 12),
    "cbr/dynamic_UZS_2026-03-01_19.xml": ("rates", 12),
    "cbr/error_in_parameters.xml": ("refused", "Error in parameters"),
    "cbr/metall_2026-03-01_05.xml": ("refused", "metal prices"),
    "moex/bondization/RU000A0JWSQ7_amortizing.xml": ("coupons", 20),
    "moex/bondization/bondization_RU000A10ASC6_amortizing.json": ("coupons", 42),
    "moex/description/bond_2017.json": ("instruments", 1),
    "moex/description/etf_FXUS_boards_extended.json": ("refused", "lacks the block “description”"),
    "moex/description/forts_SiZ7_2017.json": ("instruments", 1),
    "moex/description/selt_USD000UTSTOM_2017.json": ("instruments", 1),
    "moex/description/share_2017.json": ("instruments", 1),
    "moex/description/share_SBER.json": ("instruments", 1),
    "moex/history/bond_history_RU000A10A877_TQOD_2026-10-15.json": ("quotes", 1),
    "moex/history/bond_history_RU000A10AA10_TQCB_2026-10-15.json": ("quotes", 1),
    "moex/history/bond_history_RU000A10ASC6_TQCB_2026-10-15.json": ("quotes", 1),
    "moex/history/bond_history_SU26238RMFS4_TQOB_2026-10-15.json": ("quotes", 1),
    "moex/history/repo_ccp_EQRP_history_2026-10-28.json": ("nothing", "boards EQRP"),
    "moex/history/selt_GLDRUB_TOM_2026-07.json": ("quotes", 3),
    "moex/history/shares_MOEX_2014_page1.json": ("quotes", 100),
    "moex/history/shares_MOEX_2014_page2.json": ("quotes", 100),
    "moex/history/shares_MOEX_2014_page3.json": ("quotes", 50),
    "moex/history/shares_MOEX_2023-03.xml": ("quotes", 5),
    "moex/history/shares_SBER_2020.json": ("quotes", 100),
    "moex/history/shares_SBER_2023-01_cursor.json": ("quotes", 4),
    "moex/history/shares_SBER_2023-12_extended.json": ("quotes", 3),
    "moex/history/shares_empty.xml": ("nothing", "no rows"),
    "moex/history/shares_market_day_part1.xml": ("quotes", 94),
    "moex/history/shares_market_day_part2.xml": ("quotes", 96),
    "moex/history/shares_market_day_part3.xml": ("quotes", 96),
    "moex/history/shares_market_day_part4.xml": ("quotes", 94),
    "moex/reference/bonds_columns.json": ("refused", "dictionary"),
    "moex/reference/index_engines_markets_boards.json": ("refused", "dictionary"),
    "moex/reference/shares_columns.json": ("refused", "dictionary"),
    "moex/reference/shares_market_boards_and_columns_2017.json": ("refused", "dictionary"),
    "moex/snapshot/bond_single_2017.json": ("nothing", "boards EQOB"),
    "moex/snapshot/etf_TQTF_market_closed.xml": ("quotes", 20),
    "moex/snapshot/etf_TQTF_market_open.xml": ("quotes", 20),
    "moex/snapshot/etf_TQTF_market_opening.xml": ("quotes", 20),
    "moex/snapshot/forts_SiZ7_2017.json": ("quotes", 1),
    "moex/snapshot/forts_futures_2026-10-29.json": ("quotes", 4),
    "moex/snapshot/selt_USD000UTSTOM_2017.json": ("quotes", 2),
    "moex/snapshot/selt_USD000UTSTOM_2020-12-30.xml": ("quotes", 2),
    "moex/snapshot/selt_rates_cbr_extended.json": ("refused", "weighted average"),
    "moex/snapshot/shares_extended_2023-12-27.json": ("quotes", 8),
    "moex/snapshot/shares_market_all_2024-02-15.json": ("quotes", 1217),
    "moex/snapshot/shares_secstats_extended.json": ("refused", "carry no date"),
}


@pytest.fixture
def data(shared):
    return shared / "data"


@pytest.mark.parametrize(("name", "outcome"), RECORDED.items(), ids=list(RECORDED))
def test_a_recorded_reply_loads_or_is_refused_for_a_stated_reason(load, data, name, outcome):
    kind, expected = outcome
    if kind == "refused":
        with pytest.raises(Refused, match=expected):
            load(data / name)
    elif kind == "nothing":
        applied = load(data / name)
        assert (applied.tallies, expected in applied.warnings[0]) == ({}, True)
    else:
        # The daily table names the currencies of the bank's series.
        if "dynamic" in name:
            load(data / "cbr/daily_2026-04-25.xml")
        applied = load(data / name)
        assert (applied.tallies[kind].new, applied.warnings) == (expected, [])


def test_a_funds_market_price_on_a_dollar_board(load, data):
    load(data / "moex/history/shares_market_day_part1.xml")
    columns = ("instrument__kind", "last", "currency", "market_price", "market_price_currency")
    assert rows(Quote, *columns, instrument__code="AKNX", board="TQTD") == ["fund 12.5 USD 917.17 RUB"]


def test_a_snapshot_served_on_new_years_night_is_of_the_last_session(load, data):
    load(data / "moex/snapshot/selt_USD000UTSTOM_2020-12-30.xml")
    assert rows(Quote, "date", "last") == ["2020-12-29 -", "2020-12-30 74.415"]


def test_faces_of_an_amortising_bond(load, data):
    load(data / "moex/bondization/RU000A0JWSQ7_amortizing.xml")
    assert rows(Instrument, "code", "face", "maturity") == ["RU000A0JWSQ7 1000 2021-09-03"]
    assert rows(Face, "date", "face") == ["2019-09-06 700", "2020-09-04 400"]


class Terms:
    """Accrued coupon from the stored terms alone."""

    def __init__(self):
        self.bonds = {bond.code: bond for bond in Instrument.objects.all()}
        self.coupons, self.faces = defaultdict(list), defaultdict(list)
        for coupon in Coupon.objects.live().values("instrument", "start", "end", "rate", "amount"):
            self.coupons[coupon.pop("instrument")].append(coupon)
        for face in Face.objects.live().order_by("date"):
            self.faces[face.instrument_id].append(face)

    def accrued(self, code, day):
        bond = self.bonds[code]
        face = [bond.face, *(row.face for row in self.faces[bond.pk] if row.date <= day)][-1]
        for period in self.coupons[bond.pk]:
            if period["start"] <= day < period["end"]:
                return accrued_coupon(bond.accrual, **period, face=face, day=day)
        return 0


def test_computed_accrued_coupon_equals_accint_on_every_ofz_day(load, data):
    def table(name):
        return list(csv.DictReader((data / "moex/tables" / name).read_text().splitlines()))

    schedules = defaultdict(list)
    for row in table("ofz_coupons.csv"):
        schedules[row["secid"]].append((row["startdate"], row["coupondate"], row["valueprc"], row["value"]))
    load(*(replies.bondization(secid, coupons=coupons) for secid, coupons in schedules.items()))
    terms, days = Terms(), table("ofz_history_2021-2025.csv")
    computed = [terms.accrued(day["SECID"], dt.date.fromisoformat(day["TRADEDATE"])) for day in days]
    assert len(days) == 6355
    assert computed == [Decimal(day["ACCINT"]) for day in days]


def test_how_many_of_the_bond_snapshots_accrued_figures_the_imported_terms_reproduce(load, data):
    """docs/feeds.md quotes these counts."""
    path = data / "moex/snapshot/bonds_market_all_2024-02-15.json"
    assert load(path).tallies["instruments"].new == 2398
    block, terms = json.loads(path.read_bytes(), parse_float=Decimal)["securities"], Terms()

    def verdict(row):
        published = Decimal(row["ACCRUEDINT"])
        computed = terms.accrued(row["SECID"], dt.date.fromisoformat(row["SETTLEDATE"]))
        if computed == published:
            return "equal" if published else "equal, both zero"
        if row["CURRENCYID"] != row["FACEUNIT"]:
            return "in another currency"
        if computed is None:
            return "coupon not fixed"
        return "equal once rounded" if computed == to_kopecks(published) else "other"

    securities = (dict(zip(block["columns"], cells, strict=True)) for cells in block["data"])
    assert Counter(verdict(row) for row in securities if row["BOARDID"].startswith("TQ")) == {
        "equal": 1648,
        "equal, both zero": 590,
        "equal once rounded": 29,
        "in another currency": 149,
        "coupon not fixed": 63,
        "other": 7,
    }
