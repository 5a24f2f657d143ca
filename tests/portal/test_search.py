import pytest

from portal.views.search import FoundInstruments


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ромашка ооо", {"accounts": ["A-1"], "clients": ["C-1"]}),
        ("ru00090", {"instruments": ["SBER"]}),
        ("минфин", {"instruments": ["OFZ"]}),
        ("%", {}),
        ("\0", {}),
    ],
)
def test_search_finds_by_any_part(signed_in, small, text, expected):
    results = signed_in("viewer").get("/search/", {"q": text}).context["results"]
    assert {table.name: [row.record.code for row in table.page] for table in results} == expected


def test_a_whole_code_leads_straight_to_its_page(signed_in, small, monkeypatch):
    monkeypatch.setattr(FoundInstruments, "page_name", "admin:marketdata_instrument_change")
    response = signed_in("viewer").get("/search/", {"q": " ru0009029540 "})
    assert response.url == f"/admin/marketdata/instrument/{small.share.pk}/change/"


@pytest.mark.parametrize("few", [0, 1000])
def test_a_common_word_finds_what_a_rare_one_would(signed_in, small, monkeypatch, few):
    monkeypatch.setattr("portal.toolkit.filters.FEW", few)
    results = signed_in("viewer").get("/search/", {"q": "ромашка a-"}).context["results"]
    assert {table.name: [row.record.code for row in table.page] for table in results} == {"accounts": ["A-1"]}
