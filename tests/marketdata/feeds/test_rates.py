import pytest

from audit.errors import Refused
from intake.replies import FORMATS
from marketdata.models import Rate
from tests.marketdata.feeds.facts import rows
from tests.marketdata.feeds.replies import daily_rates

SERIES = (
    b'<ValCurs ID="R-IRR" DateRange1="01.03.2025" DateRange2="05.03.2025"><Record Date="04.03.2025">'
    b"<Nominal>1000000</Nominal><Value>58,8139</Value><VunitRate>5,88E-05</VunitRate></Record></ValCurs>"
)


def test_rates_are_stored_under_the_tables_date_with_their_nominal(load):
    table = daily_rates("29.03.2025", USD="83,6813", KZT=(100, "16,6"))
    load(table)
    assert rows(Rate, "date", "currency", "nominal", "rate") == [
        "2025-03-29 KZT 100 16.6",
        "2025-03-29 USD 1 83.6813",
    ]
    assert load(table).tallies["rates"].unchanged == 2


def test_a_series_needs_a_daily_table_to_name_its_currency(load):
    with pytest.raises(Refused, match="only by the bank's ID, R-IRR"):
        load(SERIES)
    load(daily_rates(IRR=(1000000, "59")))
    load(SERIES)
    assert rows(Rate, "currency", "nominal", "rate", date="2025-03-04") == ["IRR 1000000 58.8139"]


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (daily_rates(), "table of rates is empty"),
        (daily_rates(USD="0"), "Valute, row 1, column Value: it is empty or zero"),
        (daily_rates(USD="дорого"), "is not a number"),
        (daily_rates("", USD="1"), "column Date: it is empty"),
        (daily_rates(USD="1")[:-5], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_table_is_refused(load, reply, cause):
    with pytest.raises(Refused, match=cause):
        load(reply)


@pytest.mark.parametrize(
    "data", [b"", b"date,rate\n", b"[Title]\ndate,rate", b"PK\x03\x04\xff", b"<html><table>"]
)
def test_tables_are_not_taken_for_replies(data):
    assert [form.recognises(data) for form in FORMATS] == [False, False]
