import datetime as dt
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from audit.changes import Actor
from clients.models import CashFlow, Trade
from intake.models import Mapping
from reconciliation.operations import reconcile
from tests.intake.broker_report import ROWS, broker_report
from tests.intake.files import counts, file, loaded, refused, warnings


@pytest.fixture(autouse=True)
def mapping(book, changing):
    shared = {"name": "x", "above": "account = Договор №"}
    with changing():
        whole = Mapping.objects.create(
            code="broker",
            kind="trades",
            sections="Заключенные сделки\nЗавершенные сделки\nСделки с валютой",
            columns="id = № сделки\ntrade_date = Дата\ninstrument = Бумага\nside = Вид сделки\n"
            "quantity = Количество\nprice = Цена\ncommission = Комиссия биржи + Комиссия брокера",
            constants="currency = RUB",
            filters="Вид сделки != РЕПО*",
            **shared,
        )
        Mapping.objects.create(
            code="broker-cash",
            part_of=whole,
            kind="cash",
            sections="Движение денежных средств",
            columns="date = Дата\nkind = Тип операции\namount = Сумма\ncurrency = Валюта\nnote = Комментарий",
            sign_column="Тип операции",
            plus_words="Ввод*",
            minus_words="Вывод ДС",
            made_ids=True,
            **shared,
        )
    return whole


def cash():
    return sorted(CashFlow.objects.values_list("account__code", "amount"))


def test_one_file_gives_several_kinds_and_names_all_that_it_passes_over():
    done = loaded(broker_report(), mapping="broker")
    trade = Trade.objects.values_list("account__code", "ref", "instrument__code", "commission", "source_row")
    assert trade.get()[:4] == ("A-1", "71", "SBER", Decimal("1.8"))
    assert cash() == [("A-1", -100), ("A-1", -100), ("A-1", 5000)]
    said = " ".join(warnings(done))
    for words in (
        "“3. Портфель на 31.03.2025” has figures",
        "“Курс” has figures",
        "“РЕПО 1 Продажа”",
        "totals",
    ):
        assert words in said
    assert not loaded(broker_report(), mapping="broker").written


def test_what_the_mapping_ignores_needs_no_warning(changing):
    with changing():
        Mapping.objects.filter(code="broker").update(ignored="Курс\n*Портфель*\nРЕПО*")
    assert warnings(loaded(broker_report(), mapping="broker")) == [
        "report.xlsx, row 9: A totals row was passed over."
    ]


def test_the_same_report_as_text_or_html_makes_the_same_ids():
    loaded(broker_report(), mapping="broker")
    rows = [[str(cell).replace("\n", " ") for cell in row] for row in ROWS]
    text = "\n".join(";".join(row + [""] * (9 - len(row))) for row in rows)
    page = "<table>" + "".join("<tr><td>" + "<td>".join(row) for row in rows) + "</table>"
    for content in (text, page):
        assert counts(loaded({"report.xls": content}, mapping="broker"), "cash") == (0, 0, 3)


def test_each_row_takes_the_nearest_account_above_it():
    header, row = ROWS[15:17]
    rows = [*ROWS[:2], *ROWS[14:17], ["Договор №:", "A-2"], header, row]
    loaded(broker_report(rows=rows), mapping="broker")
    assert cash() == [("A-1", 5000), ("A-2", 5000)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Ввод ДС", "Перевод", "does not say whether “Перевод” is a plus or a minus"),
        (5000, -5000, "may mean either direction"),
        ("Договор №: A-1 от 10.01.2020", "Клиент Иванов", "No line with “Договор №” is above this row"),
        ("Сумма", "Объём", "are missing: Сумма"),
    ],
)
def test_nothing_is_guessed(old, new, cause):
    assert cause in " ".join(refused(broker_report(old, new), mapping="broker"))


def test_another_systems_file_is_refused():
    assert "none of the mapping's tables" in refused({"a.csv": "a;b\n1;2"}, mapping="broker")[0]


def test_a_part_of_balances_is_for_reconciling(mapping, changing):
    with changing():
        Mapping.objects.create(
            code="broker-held",
            part_of=mapping,
            kind="balances",
            sections="Портфель",
            above="account = Договор №",
        )
    assert "Портфель" not in " ".join(warnings(loaded(broker_report(), mapping="broker")))
    files = [file(*item) for item in broker_report().items()]
    done = reconcile(files=files, day=dt.date(2025, 3, 31), actor=Actor.shell(), mapping="broker")
    assert list(done.breaks.values_list("item", "theirs", "unsettled")) == [("SBER", 10, 10)]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"sign_column": "Тип"}, "together with its words"),
        ({"kind": "trades", "sign_column": "Тип", "minus_words": "x"}, "has a sign"),
        ({"made_ids": True, "columns": "id = 1"}, "Ids are made only"),
        ({"above": "account = Счёт", "columns": "account = 1"}, "both in the table and above"),
        ({"filters": "Тип"}, "should read heading = value"),
    ],
)
def test_a_mapping_that_contradicts_itself_is_not_saved(fields, cause):
    with pytest.raises(ValidationError, match=cause):
        Mapping(**{"code": "x", "kind": "cash"} | fields).clean()
