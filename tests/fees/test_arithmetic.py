import datetime as dt
from decimal import Decimal as D

import pytest

from fees import tiers, working
from fees.arithmetic import Day, Terms, Tier, charge, total
from fees.periods import Span, ended

FLAT = (Tier(D(0), D(1)),)
SCALE = (Tier(D(0), D(2)), Tier(D(1_000_000), D(1)), Tier(D(5_000_000), D("0.5")))


def days(*values, year=2025):
    dates = (dt.date(year, 4, n + 1) for n in range(len(values)))
    return [Day(date, D(value), date, 7, True) for date, value in zip(dates, values, strict=True)]


def fee(base, values, scale=FLAT, tiering="marginal", minimum=None, year=2025):
    return str(total([charge(Terms("T", base, scale, tiering, minimum), days(*values, year=year), 30)]))


@pytest.mark.parametrize(
    ("value", "marginal", "whole"),
    [
        (-1, 0, 0),
        (500_000, 10_000, 10_000),
        (1_000_000, 20_000, 10_000),
        (3_000_000, 40_000, 30_000),
        (7_000_000, 70_000, 35_000),
    ],
)
def test_tiers(value, marginal, whole):
    assert Terms("T", "daily", SCALE, "marginal").annual(D(value)) == marginal
    assert Terms("T", "daily", SCALE, "whole").annual(D(value)) == whole


def test_the_three_bases_differ_under_tiers():
    values = [500_000] * 20 + [3_500_000] * 10
    assert fee("daily", values, SCALE) == "1780.82"  # (20 × 10,000 + 10 × 45,000) / 365
    assert fee("average", values, SCALE) == "2054.79"  # 1,500,000: 25,000 × 30 / 365
    assert fee("end", values, SCALE) == "3698.63"  # 45,000 × 30 / 365


def test_a_leap_year_has_366_days():
    assert fee("daily", [1_000_000] * 30, year=2024) == "819.67"
    assert fee("daily", [1_000_000] * 30, year=2025) == "821.92"


def test_rounding_is_half_up_and_happens_once():
    assert fee("daily", ["182.5"]) == "0.01"  # Exactly 0.005.
    assert fee("daily", ["182.49"]) == "0.00"
    assert fee("daily", [100] * 30) == "0.08"  # Each day alone would round to nothing.
    third = charge(Terms("T", "daily", FLAT, minimum=D("0.05")), days(0), 30)
    assert total([third] * 3) == D("0.01")  # Three thirtieths of 0.05 is a true half.


def test_a_negative_value_is_charged_nothing():
    assert fee("daily", [365_000, -9_000_000]) == fee("average", [365_000, -9_000_000]) == "10.00"
    assert fee("end", [365_000, -1], minimum=D(300)) == "0.00"
    assert fee("daily", [-1] * 30, minimum=D(300)) == "0.00"


def test_the_minimum_is_shared_by_days():
    assert fee("daily", [0] * 30, minimum=D(300)) == "300.00"
    assert fee("daily", [1000] * 7, minimum=D(300)) == "70.00"
    assert fee("average", [1000] * 20 + [-1] * 10, minimum=D(300)) == "200.00"
    assert fee("daily", [3_650_000] * 30, minimum=D(300)) == "3000.00"


def test_the_stored_working_loses_nothing():
    first, second = days(1, 2)
    carried = second._replace(valued_on=first.date, complete=False)
    parts = [
        charge(Terms("Т\\1", "average", SCALE, "whole", D(0)), [first, carried], 30),
        charge(Terms("T2", "daily", FLAT), days(5), 30),
    ]
    assert working.decode(working.encode(parts)[0]) == parts


def test_tiers_are_read_as_people_write_them():
    assert tiers.tidy("50 000 000:0,5 %; 10000000 : 1;") == "10000000: 1; 50000000: 0.5"


@pytest.mark.parametrize("text", ["1,000: 1", "1000", "0: 1", "5: 101", "5: -1", "5: 1; 5: 2", "5: 1 6: 2"])
def test_doubtful_tiers_are_refused(text):
    with pytest.raises(ValueError, match=r"tier|rate"):
        tiers.parse(text)


def test_periods():
    assert Span.named("2024-q1") == (dt.date(2024, 1, 1), dt.date(2024, 3, 31))
    assert Span.named("2024-02").length == 29
    over = ended("quarterly", since=dt.date(2023, 11, 5), before=dt.date(2024, 6, 30))
    assert [span.code for span in over] == ["2023-Q4", "2024-Q1"]
