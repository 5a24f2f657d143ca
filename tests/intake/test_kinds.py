"""What is particular to each kind of table."""

import csv
import io
from decimal import Decimal

import pytest
from django.utils import translation

from audit.changes import Actor
from clients.models import Account, Assignment, Client, Repo
from intake import blanks, kinds
from intake.files import files_at
from intake.operations import load
from intake.vocabulary import fold
from marketdata.models import Event, Instrument, Quote, Rate
from tests.intake.files import TRADE, TRADES, counts, loaded, refused, warnings

pytestmark = pytest.mark.usefixtures("book")


def test_the_worked_book_loads_whole_and_then_changes_nothing(shared):
    folder = shared / "cases/clauses/book"
    loaded({"parties.csv": "code,name\nBANK,To be corrected"})
    first, again = (load(files=files_at([folder]), actor=Actor.shell(), reason="x") for _ in range(2))
    for path in folder.iterdir():
        rows = len(path.read_text(encoding="utf-8").splitlines()) - 1
        assert (sum(counts(first, path.stem)), counts(again, path.stem)) == (rows, (0, 0, rows))


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize(("suffix", "make"), [("csv", blanks.blank_csv), ("xlsx", blanks.blank_xlsx)])
def test_every_template_is_read_back_with_all_its_columns(language, suffix, make):
    with translation.override(language):
        files = {f"{kind}.{suffix}": make(table) for kind, table in kinds.tables().items()}
    assert warnings(loaded(files)) == [f"{name}: The table has no rows." for name in files]


def test_no_heading_could_mean_two_columns():
    for table in kinds.tables().values():
        for column in table.columns.values():
            assert {table.by_heading[fold(heading)].name for heading in column.headings} == {column.name}


def test_a_file_may_be_named_as_the_portal_names_its_kind():
    with translation.override("ru"):
        labels = {
            table: kinds.label(kind)
            for kind, table in kinds.tables().items()
            if table.model._meta.app_label in ("marketdata", "clients")
        }
    assert {table: kinds.table_starting(label) for table, label in labels.items()} == {t: t for t in labels}


def test_a_vague_heading_gives_way_to_an_exact_one():
    header = "№;Номер сделки;Счёт;Дата сделки;Инструмент;Код инструмента;Операция;Кол-во;Цена;Валюта"
    report = loaded({"trades.csv": f"{header}\n1;T7;A-1;31.03.25;Сбербанк ао;SBER;Купля;1;300;RUB"})
    assert (report.kinds["trades"].samples[0].key, len(report.warnings)) == ("T7 · A-1", 2)


def test_a_russian_template_has_russian_headings():
    with translation.override("ru"):
        text = blanks.blank_csv(kinds.table_named("rates")).decode("utf-8-sig")
    assert next(csv.reader(io.StringIO(text), delimiter=";")) == ["Дата", "Валюта", "Номинал", "Курс"]


def test_an_instrument_is_named_by_its_code_or_its_isin():
    trades = {"trades.csv": f"{TRADES}\n{TRADE.replace('SBER', 'RU0009029540')}"}
    assert loaded(trades, dry_run=True).kinds["trades"].samples[0].differences[1].after == "SBER"
    loaded({"instruments.csv": "code,name,kind,currency,isin\nSBER2,x,share,RUB,RU0009029540"})
    assert refused(trades) == [
        "trades.csv, row 2, column instrument: “RU0009029540” is ambiguous: it fits SBER, SBER2. "
        "Write the code."
    ]


def test_an_underlying_is_a_currency_or_an_instrument_anywhere_in_the_load():
    instruments = """
        code,name,kind,currency,underlying,option_type,features,guarantors
        CALL,x,Опцион,RUB,SiM5,колл,margined,
        PUT,x,option,RUB,RU0009029540,put,,
        SiM5,x,future,RUB,,,,
        USDTOM,x,fx,SUR,usd,,,
        B,x,bond,RUB,,,structured Дисконтная,MINFIN BANK
    """
    loaded({"instruments.csv": instruments})
    loaded({"instruments.csv": "code,name\nCALL,Renamed\nUSDTOM,Renamed"})
    found = {i.code: i for i in Instrument.objects.all()}
    assert (found["CALL"].underlying, found["PUT"].underlying) == (found["SiM5"], found["SBER"])
    assert (found["USDTOM"].underlying, found["USDTOM"].underlying_currency) == (None, "USD")
    assert (found["B"].features, found["B"].guarantors) == (["discount", "structured"], ["BANK", "MINFIN"])


def test_bad_underlyings():
    assert refused(
        {"instruments.csv": "code,name,kind,currency,underlying\nA,x,option,RUB,NO\nB,x,fx,RUB,"}
    ) == [
        "instruments.csv, row 2, column underlying: Unknown instrument “NO”.",
        "instruments.csv, row 3, column kind, underlying: A currency pair needs its underlying currency.",
    ]


def test_a_guarantor_in_use_is_not_voided():
    loaded({"parties.csv": "code,name,void\nG,x,\nGONE,x,yes", "instruments.csv": "code,guarantors\nOFZ,G"})
    assert "(instruments: 1)" in refused({"parties.csv": "code,void\nG,yes"})[0]
    assert "“GONE” has been voided" in refused({"instruments.csv": "code,guarantors\nOFZ,GONE"})[0]


def test_an_events_subject_is_a_party_or_an_instrument():
    events = """
        subject,kind,from
        BANK,Банкротство,2025-01-01
        OFZ,default,2025-01-01
        instrument:SBER,default,2025-01-01
        SBER,default,2025-01-01
    """
    report = loaded({"events.csv": events, "parties.csv": "code,name\nSBER,x"})
    assert list(Event.objects.order_by("source_row").values_list("party__code", "instrument__code")) == [
        ("BANK", None),
        (None, "OFZ"),
        (None, "SBER"),
        ("SBER", None),
    ]
    assert warnings(report)[0].startswith("events.csv, row 5, column subject: A party and an instrument")
    assert counts(loaded({"events.csv": events}), "events") == (0, 0, 4)
    assert "only a default" in refused({"events.csv": "subject,kind,from\nOFZ,bankruptcy,2025-01-01"})[0]


def test_an_accounts_row_corrects_its_client():
    report = loaded({"accounts.csv": "account,name,inn\nA-1,Иванова,\nA-2,Иванова,7707083893"})
    assert (counts(report, "accounts"), counts(report, "clients")) == ((0, 0, 2), (0, 1, 0))
    assert list(Client.objects.values_list("name", "inn", "source__name")) == [
        ("Иванова", "7707083893", "accounts.csv")
    ]


def test_a_client_has_one_name_and_a_new_one_needs_it():
    assert (
        "Rows 2 and 3 have the same key (client)"
        in refused({"accounts.csv": "account,name\nA-1,X\nA-2,Y"})[0]
    )
    (problem,) = refused({"accounts.csv": "account,client,methodology\nA-3,C1,pbs\nA-4,C4,pbs"})
    assert problem.startswith("accounts.csv, row 3, column name: The row is new")
    assert refused({"accounts.csv": "account,client\nA-1,"}) == [
        "accounts.csv, row 2, column client: The cell is empty."
    ]


def test_voiding_an_account_leaves_its_client():
    loaded({"accounts.csv": "account,client,name,methodology,void\nA-1,,,,yes\nA-2,C1,Иванов,solid,yes"})
    assert (Account.objects.live().count(), Client.objects.live().get().name) == (0, "Иванов")


def test_venues_and_assignments():
    loaded(
        {
            "quotes.csv": "date,instrument,venue,board,currency,close\n2025-03-31,sber,Kase,tqbr,RUB,1",
            "venues.csv": "code,name\nkase,Казахстанская биржа",
            "assignments.csv": "account,from,methodology\nA-1,2025-04-01,Солид",
        }
    )
    assert (Quote.objects.get().venue_id, Quote.objects.get().board) == ("KASE", "TQBR")
    assert Assignment.objects.get().methodology.code == "solid"


def test_russian_words_depend_on_the_kind():
    repos = (
        "Номер;Счет;Направление;Инструмент;Количество;Дата сделки;Начало;Окончание;Сумма;Валюта;Ставка, %\n"
        "R1;A-1;Прямое;OFZ;1;01.03.25;01.03.25;01.04.25;900;руб.;-0,5%"
    )
    loaded({"Сделки РЕПО.csv": repos, "Курсы.csv": "Дата;Валюта;Номинал;Курс\n01.03.25;USD;1;88,2568"})
    assert (Repo.objects.get().rate, Rate.objects.get().rate) == (Decimal("-0.5"), Decimal("88.2568"))


def test_implausible_figures_load_with_a_warning():
    report = loaded(
        {"quotes.csv": "date,instrument,venue,currency,bid,ask\n2025-03-30,SBER,MOEX,RUB,301,300"}
    )
    assert (counts(report, "quotes"), warnings(report)) == (
        (1, 0, 0),
        ["quotes.csv, row 2, column bid: The bid is above the ask. The row is “SBER 2025-03-30”."],
    )


@pytest.mark.parametrize(
    ("columns", "cells", "currency", "warned"),
    [
        ("currency,market_price", "USD,12.6", "", True),
        ("market_price", "918", "RUB", True),
        ("currency,market_price,last", "USD,917.17,12", "RUB", False),
        ("currency,market_price,market_price_currency", "USD,918,RUB", "RUB", False),
    ],
)
def test_correcting_a_market_price_that_is_in_its_own_currency(columns, cells, currency, warned):
    key = "date,instrument,venue,{}\n2025-03-31,SBER,MOEX,{}"
    loaded({"quotes.csv": key.format("currency,market_price,market_price_currency", "USD,917.17,RUB")})
    report = loaded({"quotes.csv": key.format(columns, cells)})
    assert (Quote.objects.get().market_price_currency, bool(report.warnings)) == (currency, warned)
