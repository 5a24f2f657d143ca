"""Claims, amended deals, blocks and corporate actions, on the pages and in the documents."""

import pytest
from django.urls import reverse

from audit.changes import Actor
from clients.models import Account
from intake.files import InputFile
from reconciliation.operations import reconcile
from reporting.acts import issue_act
from reporting.files import render
from reporting.statements import issue_statement
from tests.books import FRIDAY, approve, load_tables, value
from tests.valuation.test_inputs import THURSDAY, publish_counting
from valuation.attribution import attribute
from valuation.models import Problem
from valuation.runs.reading import lines_of

BOOK = {
    "инструменты": """Код;Наименование;Вид;Валюта;Номинал;Дата погашения
        A;Акция;акция;RUB;;
        Y;Новая;акция;RUB;;
        B;Облигация;облигация;RUB;1000;29.03.2024""",
    "листинг": "Инструмент;Площадка;С\nA;MOEX;01.01.2020",
    "котировки": (
        "Дата;Инструмент;Площадка;Валюта;Рыночная цена\n28.03.2024;A;MOEX;RUB;100\n29.03.2024;A;MOEX;RUB;100"
    ),
    "купоны": "Инструмент;Начало;Окончание;Сумма купона;Дата фиксации\nB;29.09.2023;29.03.2024;40;27.03.2024",
    "дивиденды": "Инструмент;Дата фиксации;Размер дивиденда;Валюта\nA;29.03.2024;2,5;RUB",
    "счета": "Счёт;Клиент;Наименование;Методика\nK-1;K;Клиент;ivolga\nK-2;K;Клиент;ivolga",
    "переводы": """Номер операции;Счёт;Дата;Инструмент;Количество;Цена;Счёт получателя
        1;K-1;01.03.2024;A;100;90;
        2;K-1;01.03.2024;B;10;100;
        3;K-1;29.03.2024;A;-10;;K-2""",
    "сделки": (
        "Номер сделки;Счёт;Дата сделки;Дата расчётов;Время;Инструмент;Операция;Количество;Цена;Валюта;"
        "Комиссия\n1;K-1;29.03.2024;01.04.2024;10:15:30;A;покупка;5;100;RUB;1,5"
    ),
    "деньги": (
        "Номер операции;Счёт;Дата;Валюта;Сумма;Вид;Инструмент;Налог\n1;K-1;29.03.2024;RUB;87;купон;B;13"
    ),
    "РЕПО": (
        "Номер сделки;Счёт;Направление;Инструмент;Количество;Дата сделки;Начало;Окончание;Сумма;Валюта;"
        "Ставка\nR;K-1;прямое;A;20;19.03.2024;19.03.2024;;100000;RUB;18,3"
    ),
    "изменения условий": "Сделка;Счёт;Дата;Возвращено\nR;K-1;24.03.2024;40000",
    "блокировки": "Номер операции;Счёт;Инструмент;Количество;С;Основание\n1;K-1;A;30;20.03.2024;Арест",
    "обмены": (
        "Номер операции;Счёт;Дата;Инструмент;Количество;Новый инструмент;Получено\n1;K-1;29.03.2024;A;4;Y;8"
    ),
}


@pytest.fixture
def valuations(db, person):
    assert (
        load_tables(**{kind: text.replace("\n        ", "\n") for kind, text in BOOK.items()}).warnings == []
    )
    publish_counting(person)
    controller = person("controller")
    return [
        approve(value(day), controller).run.valuations.get(account__code="K-1") for day in (THURSDAY, FRIDAY)
    ]


@pytest.mark.parametrize("language", ["ru", "en"])
def test_every_line_and_problem_has_its_page(valuations, client, person, language):
    client.force_login(person("viewer"))
    friday, shown = valuations[1], ""
    urls = [
        reverse("portal:line", args=[friday.run_id, friday.account_id, n]) for n in range(friday.line_count)
    ]
    urls += [reverse("portal:problem", args=[problem.pk]) for problem in Problem.objects.all()]
    urls += [
        f"/deals/?date={FRIDAY}",
        *(f"{reverse('portal:account', args=[friday.account_id])}?tab={tab}" for tab in ("", "lots", "cash")),
    ]
    for url in urls:
        answer = client.get(url, headers={"Accept-Language": language})
        assert answer.status_code == 200
        shown += answer.text
    expected = {
        "en": ["10 × 40 − 100", "60,000 × 18.3% × 5 ÷ 366", "Blocked units", "open deal"],
        "ru": ["Заблокировано бумаг"],
    }
    assert [text for text in expected[language] if text not in shown] == []


def test_the_statement_shows_them_and_adds_up(valuations):
    document = issue_statement(
        account=Account.objects.get(code="K-1"), day=FRIDAY, actor=Actor.shell()
    ).document
    assert [(m.kind, m.instrument, m.quantity, m.amount) for m in document.movements] == [
        ("conversion-out", "A", -4, None),
        ("conversion-in", "Y", 8, None),
        ("transfer-out", "A", -10, None),
        ("cash", "B", None, 87),
        ("buy", "A", 5, -500),
        ("redemption", "B", -10, None),
    ]
    claims = {line.item: line.value for line in document.lines if line.section == "claims"}
    assert claims == {"A": 215, "B": 10_300}
    assert (document.lines[0].blocked, document.deals[0].end, document.deals[0].amount) == (30, None, 60_000)
    assert [render(document, form, "ru")[:2] for form in ("pdf", "xlsx")] == [b"%P", b"PK"]
    received = issue_statement(
        account=Account.objects.get(code="K-2"), day=FRIDAY, actor=Actor.shell()
    ).document
    assert [(m.kind, m.quantity) for m in received.movements] == [("transfer-in", 10)]


def test_why_it_changed_reconciliation_and_acts_follow(valuations):
    change = attribute(*valuations)
    assert sum(change.parts.values()) == valuations[1].total - valuations[0].total
    assert {line.kind for line in lines_of(valuations[1])} >= {"claim", "commission", "repo"}
    stated = InputFile("positions.csv", b"account,instrument,quantity\nK-1,A,66\nK-1,B,10\nK-1,Y,8\nK-2,A,10")
    assert not reconcile(files=[stated], day=FRIDAY, actor=Actor.shell(), whole_book=True).breaks.exists()
    load_tables(
        cash=f"id,account,date,currency,amount,kind\n2,K-1,{FRIDAY},RUB,500,Пополнение купонного счёта"
    )
    act = issue_act(
        account=Account.objects.get(code="K-1"), day=FRIDAY, direction="received", actor=Actor.shell()
    )
    assert act.total == 500
