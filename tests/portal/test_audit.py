import csv
import hashlib
import io

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone, translation

from audit.changes import Actor, change_set
from audit.models import ChangeSet, SourceFile
from marketdata.models import Quote
from tests.portal.book import DAY, FILE
from valuation.models import Override

QUOTE = "SBER · 31\xa0Mar\xa02025 · MOEX"


@pytest.fixture
def viewer(signed_in):
    return signed_in("viewer")


def export(client, url, table, **filters):
    query = {f"{table}-{name}": value for name, value in {**filters, "export": "csv"}.items()}
    return list(csv.DictReader(io.StringIO(b"".join(client.get(url, query)).decode("utf-8-sig"))))


def test_the_log_is_filtered_alike_on_the_page_and_in_the_export(viewer, small):
    corrections = [("A-1 · T-1", "voided"), (QUOTE, "corrected")]
    for filters, expected in [
        ({"person": "EDIT"}, corrections),
        ({"source": "admin"}, corrections),
        ({"corrections": "yes"}, corrections),
        ({"kind": "marketdata.quote"}, [(QUOTE, "corrected"), (QUOTE, "added")]),
        ({"object": "RU0009029540 2025-03-31"}, [(QUOTE, "corrected"), (QUOTE, "added")]),
        ({"source": "table"}, [(QUOTE, "added")]),
        ({"file": hashlib.sha256(FILE).hexdigest()}, [(QUOTE, "added")]),
        ({"until": "2000-01-01"}, []),
        ({"since": "9999-12-31"}, []),
        ({"person": "nobody"}, []),
    ]:
        rows = export(viewer, "/audit/", "changes", **filters)
        assert [(row["Object"], row["Action"]) for row in rows] == expected, filters
        shown = viewer.get("/audit/", {f"changes-{name}": value for name, value in filters.items()})
        assert [row.record.action for row in shown.context["table"].page] == [
            action for _, action in expected
        ]


def test_the_export_has_before_and_after_and_the_file(viewer, small):
    corrected, added = export(viewer, "/audit/", "changes", kind="marketdata.quote")
    assert (corrected["Before"], corrected["After"]) == ("closing price: 309.10", "closing price: 1,309.15")
    assert (corrected["Person"], corrected["Reason"], corrected["File"]) == (
        "editor",
        "'=Typo in the price",
        "",
    )
    assert (added["File"], added["Row in the file"], added["SHA-256"]) == (
        "котировки.csv",
        "2",
        small.file.sha256,
    )


def test_a_fact_without_a_key_is_named_by_its_subject(viewer, small):
    with change_set(Actor.of(viewer.user), "Proposed"):
        override = Override.objects.create(
            kind="price",
            instrument=small.share,
            figure=300,
            first_day=DAY,
            last_day=DAY,
            reason="Halted",
            proposed_by=viewer.user,
            proposed_at=timezone.now(),
        )
    (row,) = export(viewer, "/audit/", "changes", kind="valuation.override", object="sber")
    assert row["Object"] == f"#{override.pk} · SBER"
    assert "Halted" in viewer.get(f"/audit/facts/valuation.override/{override.pk}/").text


def test_the_first_administrator_is_in_the_log(viewer):
    call_command("create_admin", "first", stdout=io.StringIO())
    (row,) = export(viewer, "/audit/access/", "access")
    assert (row["Object"], row["After"]) == ("first", "may sign in: yes; roles: administrator")


def test_change_sets_say_what_they_wrote(viewer, small):
    (row,) = export(viewer, "/audit/sets/", "sets", reason="typo")
    assert row["Rows written"] == "quotes: 1; trades: 1"
    assert [row["Files"] for row in export(viewer, "/audit/sets/", "sets", file="КОТИР")] == ["котировки.csv"]


def test_more_rows_cost_no_more_queries_and_pages_do_not_overlap(viewer, small, changing):
    def queries(url):
        with CaptureQueriesContext(connection) as made:
            assert viewer.get(url).status_code == 200
        return len(made)

    urls = ["/audit/?changes-kind=marketdata.quote", "/audit/sets/", "/admin/marketdata/quote/"]
    before = list(map(queries, urls))
    for board in range(40):
        with changing():
            Quote.objects.create(
                date=DAY, instrument=small.bond, venue_id="MOEX", board=board, currency="RUB"
            )
    assert list(map(queries, urls)) == before
    pages = [viewer.get("/audit/", {"changes-page": n}).context["table"].page for n in (1, 2)]
    seen = [(row.record.label, row.record.version.history_id) for page in pages for row in page]
    assert len(set(seen)) == len(seen) == pages[0].paginator.count > 50


def test_a_pin_marks_the_version_known_then(viewer, small):
    url = f"/audit/facts/marketdata.quote/{small.quote.pk}/"
    then = viewer.get(url, {"pin": small.loaded.pk})
    assert str(then.context["known"].version.close) == "309.10"
    assert "has changed since" in then.text and small.file.sha256 in then.text and "row 2" in then.text
    assert "has changed since" not in viewer.get(url, {"pin": small.corrected.pk}).text
    assert "did not exist yet" in viewer.get(url, {"pin": 1}).text
    assert viewer.get(url, {"pin": "x"}).status_code == 409


@pytest.mark.parametrize("tail", ["auth.user/1", "marketdata.quote/0", f"marketdata.quote/{10**30}"])
def test_only_facts_have_a_history(viewer, tail):
    assert viewer.get(f"/audit/facts/{tail}/").status_code == 404


def test_a_source_file_is_always_a_download(viewer, small, changing):
    with changing() as change:
        file = SourceFile.objects.create(
            change_set=change, name='../a"\r\nb.html', content=small.file.content
        )
    response = viewer.get(f"/audit/files/{file.pk}/")
    assert (response.content, response["Content-Type"]) == (FILE, "application/octet-stream")
    assert response["Content-Disposition"] == 'attachment; filename="a_b.html"'


def test_the_installations_own_reasons_are_translated(viewer):
    for url in ("/audit/", "/audit/sets/"):
        assert "из комплекта поставки" in viewer.get(url, headers={"Accept-Language": "ru"}).text
    with translation.override("ru"):
        assert not any(made.why.isascii() for made in ChangeSet.objects.filter(channel="setup"))
