import datetime as dt
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from audit.errors import Refused
from clients.models import Trade
from intake.layout import Layout
from intake.models import Mapping
from marketdata.models import Quote
from tests.intake.files import loaded, refused, warnings

pytestmark = pytest.mark.usefixtures("book")
LONDON = {"instrument": "SBER", "venue": "LSE", "currency": "GBp"}
QUIK = (
    "Номер;Дата торгов;Время;Дата расчетов;Код инструмента;Операция;Код клиента;"
    "Цена;Кол-во;Размер лота;Валюта расчетов\n"
    "12345678901;31.03.2025;10:00:01;01.04.2025;SBER;Купля;A-1;300,5;3;10;SUR\n"
)


@pytest.mark.parametrize(
    ("path", "mapping", "constants", "rows", "expected", "warning"),
    [
        (
            "foreign/yahoo_BP.L_daily.csv",
            "yahoo",
            LONDON,
            6929,
            ("1989-01-16", "LSE", "GBX", "close", "129.75"),
            "no figures",
        ),
        (
            "foreign/yfinance_AET.L_100x.csv",
            "yahoo",
            LONDON,
            23,
            ("2022-05-18", "LSE", "GBX", "close", "14.550000190734863"),
            "pence and pounds",
        ),
        (
            "foreign/nasdaq_2020_HistoricalQuotes.csv",
            "nasdaq",
            {"instrument": "SBER"},
            22,
            ("2020-10-23", "NASDAQ", "USD", "close", "3204.4"),
            "",
        ),
        (
            "funds/RU000A0EQ3R3.csv",
            "fund",
            {"instrument": "SBER"},
            6741,
            ("1997-06-05", "FUND", "RUB", "nav", "500"),
            "",
        ),
    ],
)
def test_shipped_mappings_read_real_downloads(shared, path, mapping, constants, rows, expected, warning):
    data = (shared / "data" / path).read_bytes()
    report = loaded({"download.csv": data}, mapping=mapping, layout=Layout(constants=constants))
    date, venue, currency, field, price = expected
    assert Quote.objects.values_list("venue", "currency", field).get(date=date) == (
        venue,
        currency,
        Decimal(price),
    )
    assert Quote.objects.count() == rows
    assert [warning in text for text in warnings(report)] == [True] * bool(warning)


def test_shipped_mappings_are_valid():
    for mapping in Mapping.objects.all():
        mapping.clean()
    assert set(Mapping.objects.values_list("code", flat=True)) == {"yahoo", "nasdaq", "fund", "quik"}


def test_lots_become_units_by_a_column():
    loaded({"export.csv": QUIK.encode("cp1251")}, mapping="QUIK")
    trade = Trade.objects.get()
    assert (trade.ref, trade.side, trade.quantity, trade.currency) == ("12345678901", "buy", 30, "RUB")


def test_lots_become_units_by_a_list(changing):
    with changing():
        Mapping.objects.filter(code="quik").update(lot_column="", lot_sizes="sber = 100")
    assert (
        "“OFZ” gives no lot size" in refused({"export.csv": QUIK.replace("SBER", "OFZ")}, mapping="quik")[0]
    )
    loaded({"export.csv": QUIK}, mapping="quik")
    assert Trade.objects.get().quantity == 300


def test_a_mapping_of_ones_own(changing):
    with changing():
        Mapping.objects.create(
            code="nsd",
            name="NSD",
            kind="quotes",
            columns="date = Day\ninstrument = Code\nindicative = 3",
            constants="venue = NSD\ncurrency = RUB",
            replacements="instrument: OFZ_1 = OFZ",
            date_format="DDMMYY",
            decimal_mark=",",
        )
    loaded({"x.csv": "Day;Code;Fair value;Close\n030425;ofz_1;101,125;7"}, mapping="nsd")
    quote = Quote.objects.get()
    assert (quote.date, quote.instrument.code) == (dt.date(2025, 4, 3), "OFZ")
    assert (quote.indicative, quote.close) == (Decimal("101.125"), None)
    assert "are missing: Day." in refused({"x.csv": "When;Code;Fair value\n030425;OFZ;1"}, mapping="nsd")[0]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"kind": "prices2"}, "There is no kind"),
        ({"columns": "dat = Date"}, "“dat” is not a column of quotes"),
        ({"constants": "venue SPB"}, "should read name = value"),
        ({"date_format": "%d.%m"}, "not a date format"),
        ({"encoding": "rot13"}, "There is no encoding"),
        ({"has_header": False, "columns": "date = Date"}, "by its number"),
        ({"kind": "trades", "lot_sizes": "SBER = 0"}, "not a lot size"),
    ],
)
def test_a_faulty_mapping_is_not_saved(fields, cause):
    with pytest.raises(ValidationError, match=cause):
        Mapping(**{"code": "x", "name": "x", "kind": "quotes", **fields}).clean()


def test_a_mapping_is_made_in_the_admin(client, person):
    client.force_login(person("operator"))
    fields = {
        "code": "spb",
        "name": "SPB",
        "kind": "quotes",
        "has_header": "on",
        "change_reason": "New source",
    }
    address = reverse("admin:intake_mapping_add")
    assert (
        "“venu”"
        in client.post(address, fields | {"constants": "venu = SPB"}, headers={"Accept-Language": "en"}).text
    )
    client.post(address, fields | {"constants": "venue = SPB\r\ncurrency = USD"})
    loaded({"x.csv": "date,instrument,close\n2025-03-31,SBER,3"}, mapping="spb")
    assert Quote.objects.values_list("venue", "currency").get() == ("SPB", "USD")


def test_a_mapping_must_exist_and_fit_the_kind():
    with pytest.raises(Refused, match="The mappings are: fund, nasdaq, quik, yahoo"):
        loaded({"x.csv": QUIK}, mapping="other")
    with pytest.raises(Refused, match="reads only trades"):
        loaded({"x.csv": QUIK}, mapping="quik", kind="cash")
