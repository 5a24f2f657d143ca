from decimal import Decimal

from django.urls import reverse
from playwright.sync_api import expect

from cycle.models import Job, JobState
from tests import books
from tests.portal.browser import screenshot
from tests.portal.morning.book import FRIDAY, THURSDAY
from valuation.models import AccountValuation, Override


def test_two_people_take_a_morning_from_problem_to_approval(worker, book, visit, person):
    anna, boris = person("operator", "anna"), person("controller", "boris")
    books.approve(books.value(THURSDAY), boris)
    operator, controller = visit(anna, "en", 1366), visit(boris, "ru", 1366)

    operator.goto("/runs/")
    operator.get_by_label("Valuation date").fill(str(FRIDAY))
    operator.get_by_role("button", name="Start the run").press("Enter")
    operator.get_by_role("link", name="Open the problem").click()
    expect(operator.get_by_role("heading", level=1)).to_contain_text("No price · PIF")
    expect(operator.get_by_role("link", name="PIF × 4")).to_be_visible()

    # From here to the proposal by keyboard alone.
    operator.get_by_role("link", name="Propose an override").press("Enter")
    expect(operator.get_by_label("Figure")).to_be_focused()
    operator.wait_for_load_state()
    operator.keyboard.type("1 250,5")
    operator.get_by_role("combobox", name="Accounts").fill("бор")
    expect(operator.get_by_role("option")).to_have_text("A-2 Борис")
    operator.keyboard.press("Enter")
    operator.keyboard.press("Tab")
    operator.keyboard.type("By the appraiser's report")
    expect(operator.locator("#effect")).to_contain_text("chosen accounts")
    expect(operator.locator("#effect")).to_contain_text("+5,002.00 ₽")
    screenshot(operator, "override-new")
    operator.get_by_label("Document").set_input_files(
        {"name": "report.txt", "mimeType": "text/plain", "buffer": b"x"}
    )
    operator.get_by_role("button", name="Propose").press("Enter")
    expect(operator.locator("main")).to_contain_text("Can approve: boris.")

    controller.goto("/")
    controller.get_by_role("link", name="Рассмотреть ручную цену", exact=True).click()
    expect(controller.locator("#effect")).to_contain_text("+5 002,00 ₽")
    expect(controller.get_by_role("link", name="report.txt")).to_be_visible()
    controller.get_by_role("button", name="Утвердить").click()
    expect(controller.locator("#next")).to_contain_text("запустить должен коллега: anna")
    screenshot(controller, "run-outdated")

    operator.goto("/")
    operator.get_by_role("button", name="Start a new run").click()
    expect(operator.locator("#next")).to_contain_text("The run is ready for a controller.")

    controller.goto("/")
    controller.get_by_role("link", name="Проверить и утвердить").click()
    controller.get_by_role("checkbox", name="SBER").press("Space")
    controller.get_by_label("Почему выбранные замечания допустимы").fill("Сверено с биржей")
    screenshot(controller, "run-ready")
    controller.keyboard.press("Enter")
    expect(controller.locator("#signed")).to_contain_text("Сверено с биржей")
    controller.get_by_role("button", name="Утвердить оценку").press("Enter")
    expect(controller.locator("#next")).to_contain_text("Оценка на 29.03.2024 утверждена.")
    controller.get_by_role("button", name="Воспроизвести").click()
    expect(controller.locator("#replay.alert-success")).to_be_visible()

    approved = AccountValuation.objects.current().get(date=FRIDAY, account__code="A-2")
    assert (approved.total, approved.complete) == (Decimal("6502.00"), True)
    assert (approved.run.started_by, approved.run.approval.by) == (anna, boris)
    assert controller.url.endswith(reverse("portal:run", args=[approved.run_id]))
    assert Override.objects.get().accounts == [approved.account_id]
    assert list(Job.objects.filter(kind="value").values_list("state", flat=True)) == [JobState.DONE] * 2
