"""One decision on many overrides, and on many dates."""

from decimal import Decimal

import pytest

from audit.changes import Actor
from audit.errors import NotPermitted, Refused
from clients.models import Account
from cycle import restatements
from intake.files import InputFile
from marketdata import entering
from marketdata.models import Quote
from tests import books
from tests.portal.morning.book import text
from tests.portal.tasks.book import FRIDAY, QUOTES, THURSDAY, WEDNESDAY, post_form
from valuation import impact, override_sets, overrides, restating
from valuation.models import Approval, Override, Run
from valuation.override_tables import pasted_file, read_overrides

pytestmark = pytest.mark.usefixtures("book")


def read(file):
    drafts, _warnings = read_overrides(pasted_file(file) if isinstance(file, str) else file, FRIDAY, FRIDAY)
    return drafts


def test_tables_are_read_with_or_without_headings():
    for table in ("sber 1 305,5\r\n\r\nBOND\t98.4", "Бумага\tЦена\nRU0009029540\t1 305,5\nBOND\t98,4"):
        assert [(o.item, str(o.figure)) for o in read(table)] == [("SBER", "1305.5"), ("BOND", "98.4")]
    file = "инструмент;вид;валюта;значение;с;счета\nBOND;НКД;;1,5;28.03.2024;A-1, A-2\n;курс;USD;92,5;;"
    accrued, rate = read(InputFile("overrides.csv", file.encode("cp1251")))
    assert (accrued.kind, accrued.first_day, accrued.last_day, len(accrued.accounts)) == (
        "accrued",
        THURSDAY,
        FRIDAY,
        2,
    )
    assert (rate.kind, rate.item, rate.figure) == ("rate", "USD", Decimal("92.5"))


def test_every_faulty_row_is_named():
    with pytest.raises(Refused) as refusal:
        read("SBER\t1\nGAZP\t1\nBOND\t-1\nSBER\t2\nBOND\t98\t5\nBOND\nBOND\t98,125")
    assert [(problem.row, problem.cause[:20]) for problem in refusal.value.report.problems] == [
        (2, "No one instrument ha"),
        (3, "The figure cannot be"),
        (4, "Row 1 sets the same "),
        (5, "A table of more than"),
        (6, "Figure: This field i"),
        (7, "Figure: This may be "),
    ]


def test_a_table_is_proposed_as_it_was_previewed(desk):
    operator = desk("operator")
    terms = {"pasted": "SBER\t3010\nBOND\t99", "first_day": FRIDAY, "last_day": FRIDAY, "reason": "Appraised"}
    preview = operator.post("/overrides/table/effect/", terms)
    assert "300.00 3,010.00 ₽ +903% 2 +298,100.00" in text(preview)
    assert "Change on 29 Mar 2024 +297,920.00 ₽ Accounts: 3" in text(preview)
    terms["seen"] = preview.context["fingerprint"]
    assert "The terms have changed." in text(
        operator.post("/overrides/table/", terms | {"pasted": "SBER\t1"})
    )
    operator.post("/overrides/table/", terms)
    assert list(Override.objects.order_by("pk").values_list("source__name", "source_row")) == [
        ("pasted.txt", 1),
        ("pasted.txt", 2),
    ]
    ticked = {"override": list(Override.objects.values_list("pk", flat=True))}
    assert "Withdraw them all" in text(operator.get("/overrides/together/", ticked))
    assert operator.post("/overrides/together/decide/", ticked | {"decision": "approve"}).status_code == 403


def test_one_of_ones_own_stops_the_whole_decision(anna, boris):
    for user, table in ((anna, "SBER\t301"), (boris, "BOND\t99")):
        override_sets.propose_all(
            overrides=read(table), table=pasted_file(table), reason="x", actor=Actor.of(user)
        )
    with pytest.raises(Refused, match="own override"):
        override_sets.decide_all(
            overrides.approve, overrides=list(Override.objects.order_by("pk")), actor=Actor.of(boris)
        )
    assert set(Override.objects.values_list("state", flat=True)) == {"proposed"}


@pytest.fixture
def corrected(boris):
    """Three approved dates, and Boris has corrected the last two."""
    for day in (WEDNESDAY, THURSDAY, FRIDAY):
        books.approve(books.value(day), boris)
    for quote in Quote.objects.filter(instrument__code="SBER", date__gte=THURSDAY):
        figures = {"market_price": Decimal(301)}
        entering.correct_quote(
            quote=quote, currency="RUB", figures=figures, actor=Actor.of(boris), reason="x"
        )
    impact.assess()


def start(user):
    return restatements.launch_restatement(first_day=WEDNESDAY, last_day=FRIDAY, actor=Actor.of(user))


def approve(job, user, runs=None):
    runs = restatements.runs_of(job) if runs is None else runs
    return restatements.launch_approval(restatement=job, runs=runs, comment="Corrected", actor=Actor.of(user))


def test_a_save_names_only_the_dates_that_it_affects(corrected, desk):
    url = f"/instruments/quotes/{Quote.objects.get(instrument__code='SBER', date=WEDNESDAY).pk}/"
    saved = post_form(desk("operator"), url, "correction", market_price=299)
    assert "Dates: 27 Mar 2024. Accounts: A-1, A-2." in text(saved)


def test_a_range_needs_a_second_person(corrected, anna, boris, person):
    starter = person("controller", "clara")
    job = start(starter)
    assert (restatements.dates_of(job), start(starter)) == ([THURSDAY, FRIDAY], job)
    for user, refusal in ((starter, "You started this run"), (boris, "changes that you made by hand")):
        with pytest.raises(Refused, match=refusal):
            approve(job, user)
    with pytest.raises(NotPermitted):
        approve(job, anna)
    runs = list(Run.objects.filter(pk__in=restatements.runs_of(job)))
    assert restating.confirm_together(runs=runs, actor=Actor.of(anna)) == 2
    assert approve(job, boris).state == "done"
    assert Approval.objects.exclude(supersedes=[]).count() == 2


def test_a_date_that_is_out_of_date_stops_them_all_until_it_is_run_again(corrected, anna, desk):
    job, controller = start(anna), desk("controller", "clara")
    shown = restatements.runs_of(job)
    books.load_tables(quotes=QUOTES + f"{FRIDAY},SBER,MOEX,TQBR,RUB,302")
    assert approve(job, controller.user).state == "failed"
    assert "Inputs have changed since this run began" in text(controller.get(f"/restatements/{job.pk}/"))
    assert Approval.objects.count() == 3

    again = books.value(by=anna)
    with pytest.raises(Refused, match="The runs have changed"):
        approve(job, controller.user, shown)
    assert approve(job, controller.user).state == "done"
    assert again.valuations.current().get(account=Account.objects.get(code="A-2")).total == Decimal("6020.66")


def test_a_preview_shows_the_range_of_the_prices_that_a_figure_replaces(desk):
    books.load_tables(
        instruments="code,name,kind,currency\nDOM,Фонд,fund,RUB",
        transfers="id,account,date,instrument,quantity,price\n"
        "8,A-1,2024-03-01,DOM,1,100\n8,A-2,2024-03-01,DOM,1,400",
    )
    terms = {"pasted": "DOM 110", "first_day": FRIDAY, "last_day": FRIDAY}
    preview = text(desk("operator").post("/overrides/table/effect/", terms))
    assert "100.00 – 400.00 110.00 ₽ -73% 2 -280.00" in preview
