from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from clients.models import CashFlow, Trade
from intake.models import Mapping
from tests.intake.broker_report import broker_report
from tests.intake.files import BOOK, loaded
from tests.portal.browser import screenshot


def test_a_mapping_of_two_tables_is_built_from_a_sample_and_then_reads_it(db, visit, person):
    loaded(BOOK)
    page = visit(person("operator"), "en")
    page.goto(reverse("portal:mapping-sample"))
    sample = {"name": "report.xlsx", "mimeType": "text/plain", "buffer": broker_report()["report.xlsx"]}
    page.set_input_files("#id_attached", sample)
    page.get_by_role("button", name="Show its columns").click()

    for heading in ("Комиссия биржи", "Комиссия брокера"):
        page.get_by_label(heading).select_option("commission")
    page.get_by_label("Курс").select_option("")
    page.fill("#id_above", "account = Договор №")
    page.fill("#id_constants", "currency = RUB")
    page.get_by_role("button", name="Show the rows").click()
    page.get_by_text("“РЕПО 1 Продажа” is not one of").wait_for()
    page.get_by_text("Filters and formats").click()
    page.fill("#id_filters", "Вид сделки != РЕПО*")
    page.get_by_role("button", name="Show the rows").click()
    page.get_by_text("The mapping's filter passed over").wait_for()
    assert page.locator("#result tbody td").all_inner_texts() == [
        *("7", "71", "A-1", "3\xa0Mar\xa02025", "SBER", "buy", "10", "300", "RUB", "1.8")
    ]
    assert page.get_by_text("These columns have figures and will not be read: Курс").is_visible()
    screenshot(page, "mapping-builder")
    page.fill("#id_name", "Broker")
    page.fill("#id_code", "broker")
    page.get_by_role("button", name="Save the mapping").click()

    page.get_by_text("The sample has another table").wait_for()
    with page.expect_navigation():
        page.select_option("#table", label="2. Движение денежных средств")
    page.fill("#id_above", "account = Договор №")
    page.get_by_text("Signs", exact=True).click()
    page.select_option("#id_sign_column", "Тип операции")
    page.fill("#id_plus_words", "Ввод*")
    page.fill("#id_minus_words", "Вывод*")
    page.get_by_role("button", name="Show the rows").click()
    page.get_by_text("Rows that result: 3").wait_for()
    page.fill("#id_name", "Broker's cash")
    page.fill("#id_code", "broker-cash")
    page.get_by_role("button", name="Save the mapping").click()
    page.get_by_text("cash” is saved").wait_for()

    assert Mapping.objects.get(code="broker").ignored == "Курс"
    loaded(broker_report(), mapping="broker")
    assert (Trade.objects.count(), sum(CashFlow.objects.values_list("amount", flat=True))) == (1, 4800)


def test_a_mapping_that_reads_nothing_or_takes_a_code_is_not_saved(db, signed_in):
    loaded(BOOK)
    client = signed_in("operator")
    sent = SimpleUploadedFile("x.csv", "Счёт;Дата;Валюта;Деньги\nA-1;05.03.2025;RUB;5".encode())
    address = client.post(reverse("portal:mapping-sample"), {"attached": sent}).url + "?kind=cash"
    data = {
        "use_0": "account",
        "use_1": "date",
        "use_2": "currency",
        "made_ids": "on",
        "name": "x",
        "save": "",
    }
    assert "reads no row" in client.post(address, data | {"code": "x", "use_1": "amount"}).text
    assert "with this code already" in client.post(address, data | {"code": "QUIK", "use_3": "-amount"}).text
    assert "Only figures can be added up" in client.post(address, data | {"code": "x", "use_3": "date"}).text
    assert "Waiting for your confirmation" not in client.get(reverse("portal:uploads")).text
    client.post(address, data | {"code": "x", "use_3": "-amount"})
    loaded({"y.csv": "Счёт;Дата;Валюта;Деньги\nA-1;05.03.2025;RUB;5"}, mapping="x")
    assert CashFlow.objects.get().amount == -5
