import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from playwright.sync_api import expect

from reconciliation.models import Reconciliation
from tests.books import load_tables
from tests.portal.browser import screenshot
from tests.reconciliation.conftest import against, load_book

HEADER = "account,instrument,quantity\n"


@pytest.fixture(autouse=True)
def book(db):
    load_book()


def send(client, text):
    attached = SimpleUploadedFile("b.csv", text.encode())
    return client.post("/reconciliations/", {"attached": attached, "day": "2025-03-27"})


def test_an_operator_finds_a_break_mends_it_and_checks_again(visit, person):
    page = visit(person("operator"))
    page.goto("/reconciliations/")
    file = {"name": "b.csv", "mimeType": "text/csv", "buffer": f"{HEADER}B,GAZP,6".encode()}
    page.get_by_label("Files", exact=True).set_input_files(file)
    page.get_by_label("Balances at the end of").fill("2025-03-27")
    page.get_by_role("button", name="Reconcile").click()
    page.get_by_role("cell", name="figures differ").wait_for()
    screenshot(page, "reconciliation")
    load_tables(transfers="id,account,quantity\n1,B,6")
    page.get_by_role("button", name="Check again").click()
    page.get_by_text("Breaks before: 1, now: 0.").wait_for()
    expect(page.get_by_text("No breaks")).to_be_visible()


def test_a_refusal_names_the_row_and_a_viewer_cannot_upload(signed_in):
    assert "b.csv, row 2, column quantity" in send(signed_in("operator"), HEADER + "B,GAZP,x").text
    assert send(signed_in("viewer"), HEADER + "B,GAZP,5").status_code == 403
    assert not Reconciliation.objects.exists()


def test_the_files_text_stays_text_on_the_page_and_in_the_export(signed_in):
    client, done = signed_in("viewer"), against(HEADER + "<b>X,=1+1,2\nA,GAZP,67\nA,PLZL,900")
    assert "&lt;b&gt;X" in client.get(f"/reconciliations/{done.pk}/").text
    export = client.get(f"/reconciliations/{done.pk}/?breaks-export=csv").getvalue().decode()
    assert export.splitlines()[1:] == [
        "A,GAZP,figures differ,67,60,7,107,7,-40,They count trades that we have as unsettled.,balances.csv,3",
        "<b>X,'=1+1,unknown account,2,,2,,,,,balances.csv,2",
    ]


def test_queries_do_not_grow_with_the_breaks(signed_in):
    client, counts = signed_in("viewer"), []
    for size in (1, 30):
        done = against(HEADER + "\n".join(f"B,X{number},1" for number in range(size)))
        with CaptureQueriesContext(connection) as queries:
            client.get("/reconciliations/")
            client.get(f"/reconciliations/{done.pk}/")
        counts.append(len(queries))
    assert counts[0] == counts[1]
