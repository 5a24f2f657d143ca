from playwright.sync_api import expect

from clients.models import Account, CashFlow
from cycle.models import Job
from cycle.runner import perform
from fees.models import Tariff, TariffTerms
from tests.books import load_tables
from tests.fees.book import approve_day, bill, build_last_days, calculate, cash, march
from tests.portal.browser import screenshot
from tests.portal.test_admin import address, save


def test_from_calculation_to_adjustment(visit, person):
    build_last_days()
    operator, controller = visit(person("operator")), visit(person("controller"))
    controller.on("dialog", lambda dialog: dialog.accept())
    operator.goto("/fees/")
    operator.get_by_role("button", name="Calculate what is due").click()
    expect(operator.get_by_text("The fees are calculated.")).to_be_visible()

    controller.goto("/fees/")
    controller.get_by_role("link", name="March 2024").click()
    controller.get_by_role("button", name="Approve all").click()
    expect(controller.get_by_text("Fees approved: 3, for 630.00")).to_be_visible()

    cash("A", march(29), -3660000)
    approve_day(march(29))
    operator.reload()
    expect(operator.get_by_text("approved values have changed")).to_be_visible()
    operator.get_by_role("link", name="March 2024").click()
    operator.get_by_role("button", name="Calculate again").click()
    operator.locator(".alert-success").wait_for()
    controller.goto("/fees/")
    expect(controller.get_by_text("needs an adjustment")).to_be_visible()
    controller.goto(f"/fees/?account={bill('A').account_id}")
    controller.get_by_role("link", name="300.00", exact=True).click()
    screenshot(controller, "fee")
    controller.get_by_role("button", name="Approve").click()
    expect(controller.get_by_text("The fee is approved")).to_be_visible()
    flows = CashFlow.objects.filter(account__code="A", kind="fee").order_by("pk")
    assert [flow.amount for flow in flows] == [-600, 300]


def test_stopped_bills_are_named_filtered_and_exported(signed_in):
    build_last_days()
    load_tables(tariff_assignments="account,from,tariff\nFREE,2024-03-28,FLAT")
    url, client = f"/fees/periods/{calculate().period.pk}/", signed_in("viewer")
    export = client.get(url, {"bills-state": "stopped", "bills-export": "csv"}).getvalue().decode()
    assert export.splitlines()[1:] == ["FREE,Петров,stopped No approved value on 2024-03-28.,,0.00,"]
    for column in ("account", "state", "-total", "posted"):
        assert (
            client.get(url, {"bills-sort": column, "bills-q": "иванов"}).context["table"].paginator.count == 2
        )
    assert "Approve" not in client.get(url).text
    days = client.get(f"/fees/{bill('B').fee_id}/", {"days1-export": "csv"}).getvalue().decode()
    assert days.splitlines()[3].startswith("2024-03-31,366000.00,10,2024-03-29,")
    free = Account.objects.get(code="FREE").pk
    assert "No approved value on 28\xa0Mar\xa02024" in client.get("/fees/", {"account": free}).text


def test_terms_are_edited_with_their_tariff(signed_in):
    load_tables(tariffs="tariff\nT", tariff_terms="tariff,from,base,billing,rate\nT,2024-01-01,end,monthly,1")
    client, url = signed_in("operator"), address(Tariff.objects.get())
    assert "is not a tier" in save(client, url, {"terms-0-tiers": "a lot: 1"}).text
    save(client, url, {"terms-0-tiers": "5 000 000:0,5"})
    assert [version.tiers for version in TariffTerms.history.order_by("history_id")] == ["", "5000000: 0.5"]


def test_approval_is_a_job_that_says_what_it_left_and_survives_its_worker(signed_in):
    build_last_days()
    period, client = calculate().period, signed_in("controller")
    cash("A", march(29), 366000)
    approve_day(march(29))
    url = f"/fees/periods/{period.pk}/approve/{period.last_fee}/"
    said = client.post(url, {"next": "/fees/"}, follow=True).text
    assert "have changed: 1." in said
    assert "Fees approved: 2, for 30.00" in said
    assert "Calculate it again." in client.post(url, {"next": "/fees/"}, follow=True).text

    calculate()
    job = Job.objects.get(kind="fee-approval", state="done")
    Job.objects.filter(pk=job.pk).update(state="running")
    perform(job.pk, now=job.created_at)
    job.refresh_from_db()
    assert job.state == "done"
    assert [flow.amount for flow in CashFlow.objects.filter(kind="fee")] == [-30]  # OWES is charged 0.
