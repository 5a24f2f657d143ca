import csv
import datetime as dt
import io
import re
import zipfile
from decimal import Decimal

import django_tables2 as tables
import pytest
from django.contrib.auth.models import AnonymousUser
from django.template import Context, Template
from django.test import RequestFactory
from django.utils import translation
from django.utils.html import conditional_escape
from python_calamine import CalamineWorkbook

from audit import paging
from marketdata.models import Instrument, Venue
from portal.toolkit import exports
from portal.toolkit.columns import DayColumn, MoneyColumn
from portal.toolkit.filters import Filters, SearchFilter
from portal.toolkit.tables import Table, page

DAY = dt.date(2025, 3, 31)
ROWS = [
    {"code": "=1+1", "maturity": DAY, "strike": Decimal("-1234.5")},
    {"code": "00123", "maturity": None, "strike": None},
    {"code": "<r>Ёж & co</r>", "maturity": DAY, "strike": Decimal(7)},
]


class ByCode(Filters):
    q = SearchFilter("code")


class Sample(Table):
    name, filters, page_size = "t", ByCode, 2

    code = tables.Column("Code", linkify=lambda: "/somewhere/")
    maturity = DayColumn("Maturity")
    strike = MoneyColumn("Strike")


def asking(query=""):
    request = RequestFactory().get(f"/list/?{query}")
    request.user = AnonymousUser()
    return request


def drawn(rows, query=""):
    request = asking(query)
    table = Sample(request, rows)
    html = Template("{% load portal %}{% table table %}").render(
        Context({"table": table, "request": request})
    )
    return html, [row.get_cell_value("code") for row in table.page.object_list]


def exported(rows, query):
    request = asking(query)
    return b"".join(page(request, "unused.html", {"table": Sample(request, rows)}))


@pytest.fixture(params=["list", pytest.param("queryset", marks=pytest.mark.django_db)])
def rows(request):
    if request.param == "list":
        return ROWS
    with request.getfixturevalue("changing")():
        Instrument.objects.bulk_create(Instrument(kind="option", currency="RUB", **row) for row in ROWS)
    return Instrument.objects.all()


def test_largest_first_leaves_missing_figures_last(rows):
    assert drawn(rows, "t-sort=-strike")[1] == ["<r>Ёж & co</r>", "=1+1"]
    assert drawn(rows, "t-sort=-strike&t-page=2")[1] == ["00123"]


def test_search_ignores_case_and_the_page_escapes_text(rows):
    html, codes = drawn(rows, "t-q=ёЖ+CO")
    assert codes == ["<r>Ёж & co</r>"]
    assert "&lt;r&gt;Ёж &amp; co" in html


@pytest.mark.parametrize(
    "query", ["t-page=x", "t-page=0", "t-page=-1", "t-sort=name", "t-sort=--strike", "t-q=%00", "u-page=2"]
)
def test_a_senseless_parameter_gives_the_first_page(query):
    assert drawn(ROWS, query)[1] == ["=1+1", "00123"]


def test_a_page_past_the_end_gives_the_last():
    assert drawn(ROWS, f"t-page={'9' * 5000}")[1] == ["<r>Ёж & co</r>"]


def test_an_empty_table_says_whether_the_filters_are_why():
    assert "Nothing here yet" in drawn([])[0]
    assert "Nothing matches these filters" in drawn(ROWS, "t-q=absent")[0]


@pytest.mark.django_db
def test_a_large_table_is_counted_only_so_far(monkeypatch):
    monkeypatch.setattr(paging, "COUNTED_ROWS", 4)
    assert "1–2 of more than 4" in drawn(Venue.objects.all())[0]
    assert "9–10 of more than 12" in drawn(Venue.objects.all(), "t-page=5")[0]


def test_xlsx_keeps_types_and_runs_no_formula(rows):
    data = exported(rows, "t-export=xlsx")
    assert CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python() == [
        ["Code", "Maturity", "Strike"],
        ["=1+1", DAY, -1234.5],
        ["00123", "", ""],
        ["<r>Ёж & co</r>", DAY, 7],
    ]
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")


def test_xlsx_goes_on_to_another_sheet(monkeypatch):
    monkeypatch.setattr(exports, "SHEET_ROWS", 2)
    book = CalamineWorkbook.from_filelike(io.BytesIO(exported(ROWS, "t-export=xlsx")))
    assert [row[0] for row in book.get_sheet_by_index(1).to_python()] == ["Code", "<r>Ёж & co</r>"]


@pytest.mark.parametrize(
    ("language", "delimiter", "expected"),
    [("en", ",", ["'=1+1", "2025-03-31", "-1234.5"]), ("ru", ";", ["'=1+1", "31.03.2025", "-1234,5"])],
)
def test_csv_follows_the_language_and_the_filters(language, delimiter, expected):
    with translation.override(language):
        text = exported(ROWS, "t-export=csv&t-q=%3D").decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(text), delimiter=delimiter))[1:] == [expected]


def test_the_quick_body_has_the_cells_that_the_library_would_draw(rows):
    """`cells.body` reaches into django-tables2's bound columns; this fails when they change."""

    class Linked(Sample):
        page_size = 9
        kind = tables.Column("Kind", linkify=("portal:search", []))

    table = Linked(asking(), rows)
    table.before_render(table.request)
    own = [
        f"<td {column.attrs['td'].as_html()}>{conditional_escape(cell)}</td>"
        for row in table.page.object_list
        for column, cell in row.items()
    ]
    assert re.findall(r"<td .*?</td>", table.body()) == own
    assert len(own) == 12
