"""Walks the guide's tasks on the demo, in Russian, and takes its pictures and the README's.

    ./run test -n0 tests/portal/pictures.py

It rewrites files, so its name keeps it out of the suite. It needs pngquant, to make the pictures small.
"""

import subprocess

import pytest
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone, translation
from playwright.sync_api import expect

from config.settings import BASE_DIR
from demo import story
from fees.models import Fee
from marketdata.models import Instrument, Quote
from tests.portal.tasks.book import TABLES
from tests.portal.tasks.test_screens import fill, follow, press, says
from valuation.models import Approval, Discrepancy, Run
from valuation.runs.reading import lines_of

GUIDE = BASE_DIR / "portal/static/portal/guide"
README = BASE_DIR / "docs/images"
WIDTH = 1280
# A headless browser draws these fields in English, whatever its language.
AS_IN_RUSSIA = """() => {
    window.undo = [...document.querySelectorAll("input[type=date], input[type=file]")].map(field => {
        const {type, value} = field;
        field.type = "text";
        field.value = type === "file" ? "Файл не выбран" : value.split("-").reverse().join(".");
        return () => Object.assign(field, {value, type});
    });
}"""


@pytest.fixture(autouse=True)
def _in_russian(settings):
    settings.LANGUAGE_CODE = "ru"
    with translation.override("ru"):
        yield


def take(page, name, height=640, *, whole=False, folder=GUIDE):
    """The top of the page; with `whole`, the menu too."""
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    page.wait_for_load_state("networkidle")
    page.wait_for_timeout(500)  # For charts and transitions.
    box = (
        {"x": 0, "y": 0, "width": page.viewport_size["width"]}
        if whole
        else page.locator("main").bounding_box()
    )
    page.evaluate(AS_IN_RUSSIA)
    shot = page.screenshot(clip=box | {"height": height}, full_page=True)
    page.evaluate("undo.forEach(each => each())")
    small = subprocess.run(
        ["pngquant", "--nofs", "--strip", "-"], input=shot, check=True, capture_output=True
    )
    (folder / f"{name}.png").write_bytes(small.stdout)


def menu(page, name):
    follow(page, name, ".sidebar")


def test_the_first_day(committed_db, visit, person):
    administrator = visit(person("administrator", "admin"), "ru", WIDTH)
    administrator.goto("/")
    take(administrator, "first-day", 760)

    operator = visit(person("operator", "operator"), "ru", WIDTH)
    operator.goto("/")
    follow(operator, "Загрузить файлы")
    files = [(f"{kind}.csv", text.replace(" <b>", "")) for kind, text in TABLES.items()]
    operator.locator("[name=attached]").set_input_files(
        [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files]
    )
    fill(operator, reason="Перенос счетов из прежней учётной системы")
    press(operator, "Проверить и просмотреть")
    take(operator, "upload", 615)
    press(operator, "Подтвердить загрузку")
    follow(operator, "Продолжить на странице «Сегодня»")
    press(operator, "Запустить оценку")
    says(operator, "Оценка готова")


def test_the_demos_tasks(committed_db, visit):
    story.seed(today=timezone.localdate(), accounts=60, days=45)
    operator, controller = (
        visit(User.objects.get(username=login), "ru", WIDTH) for login in ("operator", "controller")
    )
    for page in (operator, controller):
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto("/")
    run = Run.objects.latest("date", "pk")
    line = line_address(run)
    english = visit(User.objects.get(username="controller"), "en", 1366)
    for name, address, height in (("today", "/", 1190), ("line", line, 1000)):
        english.goto(address)
        take(english, name, height, whole=True, folder=README)
    morning(operator, controller, run)
    correction(operator, controller)
    month_end(operator, controller)
    auditor(controller, line)


def line_address(run):
    account, position = next(
        (valuation.account_id, position)
        for valuation in run.valuations.order_by("account")
        for position, line in enumerate(lines_of(valuation))
        if (line.item, line.step) == ("ZHIV", "level-2")
    )
    return reverse("portal:line", args=[run.pk, account, position])


def morning(operator, controller, run):
    take(controller, "today", 800, whole=True)

    def open_problem(code, item):
        problem = run.problems.filter(cause__code=code, cause__item=item).first()
        operator.goto(reverse("portal:problem", args=[problem.pk]))

    open_problem("no-price", "SADKO-DOM")
    expect(operator.locator("#mend-cost")).to_be_visible()
    open_problem("no-margin", "GOLD-F")
    fill(operator, quote__figure="21 500", quote__reason="Сайт биржи")
    press(operator, "Сохранить и перейти к следующему")
    open_problem("price-move", "MDGR")
    fill(operator, split__reason="Сообщение эмитента")
    take(operator, "problem", 675)
    operator.locator("#mend-split").get_by_role("button", name="Сохранить и перейти").click()

    open_problem("price-move", "CMLT")
    fill(operator, correction__currency="GBX", correction__reason="Цена указана в пенсах")
    press(operator, "Сохранить и перейти к следующему")

    menu(operator, "Ожидаемые выплаты")
    operator.locator("#awaited tr", has_text="KOVR-01").filter(has_text="Погашение").get_by_role(
        "link", name="Зачислить…"
    ).click()
    take(operator, "payment", 640)
    press(operator, "Зачислить выплату")
    says(operator, "Выплата зачислена")

    menu(operator, "Ручные цены")
    follow(operator, "Вставить или загрузить таблицу")
    quotes = Quote.objects.exclude(market_price=None).order_by("-date")
    prices = {code: quotes.filter(instrument__code=code)[0].market_price for code in ("ZHIV", "BUYN")}
    pasted = "\n".join(f"{code}\t{price - 3}".replace(".", ",") for code, price in prices.items())
    fill(operator, pasted=pasted, reason="Отчёт оценщика")
    says(operator, "Предложить все", "#effect")
    take(operator, "overrides", 600)
    press(operator, "Предложить все")
    menu(controller, "Сегодня")
    follow(controller, "Рассмотреть таблицу ручных цен")
    press(controller, "Утвердить все")
    menu(controller, "Сегодня")
    follow(controller, "Рассмотреть ручную цену SADKO-DOM")
    press(controller, "Утвердить")

    menu(operator, "Сегодня")
    press(operator, "Запустить новую оценку")
    says(operator, "Оценка готова")
    menu(controller, "Сегодня")
    follow(controller, "Проверить и утвердить")
    controller.get_by_role("checkbox", name="LKMR").check()
    controller.locator("#sign-off-comment").fill("Обе цены сверены с сайтами бирж")
    take(controller, "run", 800)
    press(controller, "Согласовать выбранные")
    press(controller, "Утвердить оценку")
    says(controller, "утверждена", "#next")


def correction(operator, controller):
    """Of the last day of last month, so that statements and fees change."""
    day = (
        Approval.objects.filter(run__date__lt=timezone.localdate().replace(day=1))
        .latest("run__date")
        .run.date
    )
    share = Instrument.objects.get(code="LKMR")
    quote = Quote.objects.filter(instrument=share, venue="MOEX", date__lte=day).latest("date")
    operator.goto(reverse("portal:instrument", args=[share.pk]) + f"?tab=quotes&date={quote.date}")
    operator.locator(f"a[href^='{reverse('portal:quote-correction', args=[quote.pk])}']").click()
    fill(operator, correction__market_price=quote.market_price + 1, correction__reason="Уточнение биржи")
    take(operator, "quote", 490)
    press(operator, "Сохранить")
    take(operator, "affected", 520)
    press(operator, "Запустить перерасчёт за период")
    says(operator, "Могут утвердить")
    menu(controller, "Сегодня")
    follow(controller, "Проверить перерасчёт за")
    fill(controller, comment="Биржа уточнила цену")
    take(controller, "restatement", 640)
    press(controller, "Утвердить перерасчёт")
    says(controller, "Перерасчёт утверждён за все даты")
    assert not Discrepancy.objects.exists()


def month_end(operator, controller):
    menu(operator, "Вознаграждение")
    press(operator, "Рассчитать за истёкшие периоды")
    period = Fee.objects.filter(posting=None).latest("pk").period
    controller.goto(reverse("portal:fee-period", args=[period.pk]))
    take(controller, "fees", 196)
    press(controller, "Утвердить все")
    says(controller, "Утверждено начислений")

    menu(operator, "Отчёты клиентам")
    press(operator, "Выпустить отчёты")
    says(operator, "Скачать одним архивом")
    take(operator, "statements", 560)
    with operator.expect_download():
        follow(operator, "Скачать одним архивом")


def auditor(controller, line):
    menu(controller, "Отчёты клиентам")
    controller.locator("main [name=code]").fill("IV-1004")
    take(controller, "archive", 300)
    with controller.expect_download():
        press(controller, "Архив для аудитора")
    controller.goto(line)
    take(controller, "line", 750)
    controller.goto(reverse("portal:audit-log") + "?changes-corrections=yes")
    take(controller, "audit", 480)
