import pytest

from audit.changes import Actor
from portal.reads.problems import ADVICE
from portal.reads.valuations import problems_of
from tests import books
from tests.portal.morning.book import FRIDAY, THURSDAY, problem, quote, text
from valuation.engine.problems import Code
from valuation.methodologies import find_version
from valuation.models import Approval, Run
from valuation.runs.starting import start_run
from valuation.runs.working import fail

pytestmark = pytest.mark.usefixtures("book")


def test_starting_checks_the_form_and_the_role(desk):
    operator, methodologist = desk("operator"), desk("methodologist")
    assert "No such accounts: A-9." in text(operator.post("/runs/", {"date": FRIDAY, "accounts": "A-1, A-9"}))
    assert desk("viewer").post("/runs/", {"date": FRIDAY}).status_code == 403
    assert methodologist.post("/runs/", {"date": FRIDAY}).status_code == 400
    assert not Run.objects.exists()

    seen = text(operator.post("/runs/", {"date": FRIDAY, "accounts": "A-1,"}, follow=True))
    assert "Chosen accounts: 1" in seen
    assert "16,000.00 ₽" in seen
    what_if = {"date": FRIDAY, "what_if": find_version("pbs", FRIDAY).pk}
    assert "valued by Prime Brokerage Service, version 1. It cannot be approved." in text(
        methodologist.post("/runs/", what_if, follow=True)
    )


def test_a_running_run_is_followed_until_it_ends(desk):
    operator = desk("operator")
    run = start_run(day=FRIDAY, actor=Actor.of(operator.user))
    assert operator.post("/runs/", {"date": FRIDAY}).url == f"/runs/{run.pk}/"
    assert text(operator.get(f"/runs/{run.pk}/progress/")) == "0%"
    fail(run.pk, "no disk")
    assert f'hx-get="/runs/{run.pk}/"' in operator.get(f"/runs/{run.pk}/progress/").text
    seen = text(operator.get(f"/runs/{run.pk}/"))
    assert "The run failed: no disk" in seen
    assert "Start a new run" in seen
    assert "is not complete" in text(operator.get(f"/runs/compare/?to={run.pk}"))


def test_the_queue_is_ordered_filtered_and_signed_off(desk):
    controller = desk("controller")
    books.value(THURSDAY)
    run = books.value()
    url, blocker, warning = f"/runs/{run.pk}/", problem(run, "no-price"), problem(run, "price-move")
    seen = text(controller.get(url))
    assert seen.index("PIF · No price") < seen.index("SBER · Large move")
    assert "29 Mar 2024 1 — Override…" in seen  # What an unpriced holding is worth is not known.
    unpriced = run.valuations.get(complete=False)
    assert [found.exposure for found in problems_of(unpriced, [blocker.cause_id])] == [None]
    assert "PIF ·" not in text(controller.get(url, {"problems-state": "warning"}))
    exported = b"".join(controller.get(url, {"problems-export": "csv"})).decode()
    assert "SBER has moved by" in exported
    assert "since 28 Mar 2024" in seen
    assert "The figure is “market price”." in exported

    chosen = {"problem": [blocker.pk, warning.pk, "x"], "next": url}
    assert "A sign-off needs a comment." in text(controller.post(f"{url}sign-off/", chosen, follow=True))
    seen = text(controller.post(f"{url}sign-off/", chosen | {"comment": "Checked\0"}, follow=True))
    assert "Problems signed off: 2." in seen
    assert "Accounts with a line that has no value: 1." in seen
    later = text(controller.get(f"/runs/{books.value().pk}/"))
    assert later.count(f"(carried over from run {run.pk}): Checked") == 2
    assert "This date has a later run" in text(controller.get(url))


def test_a_problem_leads_to_its_lines(desk):
    viewer = desk("viewer")
    books.value(THURSDAY)
    response = viewer.get(f"/runs/problems/{problem(books.value(), 'price-move').pk}/")
    assert "A-1 Анна <b> SBER × 100 15,000.00 16,000.00 A-2 incomplete Борис SBER × 10 1,500.00" in text(
        response
    )
    line = response.text.partition('">SBER × 10<')[0].rpartition('"')[2]
    assert "SBER · A-2" in text(viewer.get(line))
    assert ADVICE.keys() == set(Code)


def test_approval_says_what_prevents_it(desk):
    starter, colleague = desk("controller"), desk("controller", "colleague")
    run = books.value(THURSDAY, by=starter.user)
    url = f"/runs/{run.pk}/"
    seen = text(starter.get(url))
    assert "You started this run, so a second person must approve it. Can approve: colleague." in seen
    assert "Approve the run" not in seen
    assert "Approve the run" in text(colleague.get(url))

    quote(FRIDAY, 151)
    assert "Approve the run" in text(colleague.get(url))
    quote(THURSDAY, 301)
    assert "If you start it, it is approved by: controller. Start a new run" in text(colleague.get(url))
    assert "Start a new run." in text(colleague.post(f"{url}approve/", {"next": url}, follow=True))
    assert not Approval.objects.exists()


def test_the_only_controller_is_led_to_have_another_start(desk):
    controller, operator = desk("controller"), desk("operator")
    url = f"/runs/{books.value(THURSDAY, by=controller.user).pk}/"
    assert "so leave starting it to: operator." in text(controller.get(url))
    assert f"{url}again/" not in controller.get(url).text
    assert "If you start it, it is approved by: controller. Start a new run" in text(operator.get(url))


def test_comparing_lists_only_accounts_that_differ(desk):
    viewer, first = desk("viewer"), books.value()
    books.load_tables(
        accounts="account,client,name,methodology\nA-3,C3,Вера,ivolga\nEMPTY,C3,Вера,ivolga",
        cash="id,account,date,currency,amount\n2,A-2,2024-03-01,RUB,-70\n1,A-3,2024-03-01,RUB,5",
    )
    seen = text(viewer.get("/runs/compare/", {"from": first.pk, "to": books.value().pk}))
    assert "A-2 Борис 1,500.00 1,430.00 -70.00 Why? A-3 Вера — 5.00 +5.00 in one run only 1–2 of 2" in seen
    assert "Change -65.00 ₽" in seen


def test_a_correction_is_restated(desk, monkeypatch):
    operator, controller = desk("operator"), desk("controller")
    old = books.value(THURSDAY)
    books.approve(old, controller.user)
    quote(THURSDAY, 301)
    with monkeypatch.context() as patch:
        patch.setattr("portal.views.restatements.CHECKED_ON_VIEW", 1)
        seen = text(operator.get("/restatements/"))
    assert "still being checked" in seen
    assert "No approved date is affected" not in seen
    seen = text(operator.get("/restatements/"))
    assert "28 Mar 2024 2 +110.00 0.00 Start the restatement" in seen
    assert "A-1 Анна <b> 31,000.00 31,100.00 +100.00" in seen

    assert "Start the restatement" not in text(controller.get("/restatements/"))

    url = operator.post(f"/restatements/start/?date={THURSDAY}").url
    new = Run.objects.latest("pk")
    assert f"Review run {new.pk}" in text(controller.get("/restatements/"))
    assert f"Approving it restates run {old.pk}." in text(controller.get(url))
    controller.post(f"{url}approve/", {"comment": "The exchange corrected a price"})
    seen = text(operator.get("/restatements/"))
    assert "No approved date is affected" in seen
    assert f"28 Mar 2024 {new.pk} {old.pk} The exchange corrected a price controller" in seen
    assert f"Run {new.pk} has restated this one" in text(operator.get(f"/runs/{old.pk}/"))


def test_the_admin_only_reads(client, admin_user, person):
    run = books.value()
    approval = books.approve(run, person("controller"))
    client.force_login(admin_user)
    for record in (run, approval, run.sign_offs.get()):
        base = f"/admin/valuation/{record._meta.model_name}/"
        assert client.get(base, {"q": "con"}).status_code == 200
        assert client.get(f"{base}{record.pk}/change/").status_code == 200
        for action in (f"{record.pk}/change/", f"{record.pk}/delete/", "add/"):
            assert client.post(base + action).status_code == 403
    page = client.get(f"/admin/valuation/run/{run.pk}/change/").text
    assert f'href="/runs/{run.pk}/?tab=accounts"' in page
    assert f"?pin={run.pin}" in page
