from playwright.sync_api import expect

from clients.models import Account, Methodology
from tests.portal.browser import screenshot


def test_the_portal_and_the_admin_work_under_the_content_policy(visit, person, small):
    user = person("operator")
    user.set_password("a long enough phrase")
    user.save()
    page = visit(language="ru")
    page.goto("/audit/sets/")
    page.get_by_label("Имя пользователя").fill("operator")
    page.get_by_label("Пароль").fill("a long enough phrase")
    page.keyboard.press("Enter")
    page.wait_for_url("/audit/sets/")

    page.keyboard.press("Tab")
    expect(page.get_by_text("Перейти к содержимому")).to_be_in_viewport()
    page.get_by_role("link", name="Автор").click()
    expect(page.locator("th[aria-sort=ascending]")).to_have_text("Автор")
    page.get_by_role("button", name="EN").click()
    expect(page.locator("th[aria-sort=ascending]")).to_have_text("Person")
    page.wait_for_load_state()
    page.keyboard.press("/")
    expect(page.locator("#search")).to_be_focused()

    page.goto("/admin/clients/account/add/")
    page.fill("#id_code", "A-2")
    page.click(".field-client .select2-selection")
    page.locator(".select2-search__field").press_sequentially("ромаш")
    page.get_by_role("option", name="Ромашка").click()
    page.select_option("#id_methodology", str(Methodology.objects.get(code="pbs").pk))
    page.fill("#id_change_reason", "New contract")
    page.click("[name=_continue]")
    page.get_by_role("link", name="History").click()
    expect(page.locator("main")).to_contain_text("New contract")
    screenshot(page, "fact")
    assert Account.objects.get(code="A-2").client == small.client
