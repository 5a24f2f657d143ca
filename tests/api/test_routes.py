import json
from urllib.parse import quote

from django.urls import reverse

from api.urls import version_1
from reporting.files import MEDIA_TYPES
from reporting.models import Delivery, Statement
from tests.books import FRIDAY, load_tables, value
from tests.reporting.book import FEBRUARY_END, MARCH, THURSDAY

ACCOUNT = "/api/v1/accounts/A-1/"
STATEMENT = f"{ACCOUNT}statements/2024-03-29/"
ARGUMENTS = {"account": "A-1", "date": FRIDAY, "position": 0, "revision": 1, "suffix": "json"}


def error(response):
    return response.status_code, response.json()["error"]["code"]


def test_every_route_with_another_clients_key(book, caller, client, subtests):
    """The routes are read from the URLconf, so a new one is tried too, or fails for want of an argument."""
    book.approve(FRIDAY)
    owner, stranger = caller("A"), caller("B")
    *routes, catch_all = version_1
    assert catch_all.name is None
    for route in routes:
        arguments = {name: ARGUMENTS[name] for name in route.pattern.converters}
        url = reverse(f"api:{route.name}", kwargs=arguments)
        with subtests.test(route.name):
            assert owner.get(url).status_code == 200
            assert error(client.get(url)) == (401, "not_authenticated")
            answer = stranger.get(url)
            assert "A-1" not in answer.text
            if "account" in arguments:
                absent = stranger.get(url.replace("A-1", "NOBODY"))
                assert (answer.status_code, answer.content) == (404, absent.content)
    assert stranger.get("/api/v1/accounts/?client=A").json()["count"] == 0


def test_an_account_that_changed_hands_does_not_show_its_former_client(book, caller):
    book.approve(FRIDAY)
    load_tables(accounts="account,client,name,methodology\nA-1,B,Клиент Б,ivolga")
    assert [caller(code).get(STATEMENT).status_code for code in ("A", "B", None)] == [200, 404, 200]


def test_only_approved_valuations_are_served(book, caller):
    run, api = value(), caller()
    for path in (
        "statements/2024-03-29/",
        "statements/2024-03-29/revisions/",
        "valuations/2024-03-29/lines/0/",
    ):
        assert error(api.get(f"{ACCOUNT}{path}?run={run.pk}")) == (404, "not_approved")
    assert [api.get(f"{ACCOUNT}{path}/").json()["count"] for path in ("statements", "valuations")] == [0, 0]


def test_a_statement_in_each_form_is_logged_and_tagged(book, caller):
    book.approve(THURSDAY, FRIDAY)
    api = caller("A")
    first = api.get(STATEMENT)
    statement = json.loads(first.content, parse_float=lambda text: 1 / 0)
    assert (statement["total"], statement["opening"]["total"]) == ("31372.00", "31000.00")
    assert statement["lines"][0]["price"] == "298.72"
    assert api.get(STATEMENT, headers={"If-None-Match": f"W/{first['ETag']}"}).status_code == 304
    for form, media_type in MEDIA_TYPES.items():
        answers = [
            api.get(f"{STATEMENT[:-1]}.{form}"),
            api.get(STATEMENT, {"format": form}),
            api.get(STATEMENT, headers={"Accept": media_type}),
        ]
        assert {(a["Content-Type"], a.content) for a in answers} == {(media_type, answers[0].content)}
    assert error(api.get(STATEMENT, headers={"Accept": "image/png"})) == (406, "not_acceptable")
    assert api.get(STATEMENT, {"language": "ru"}).json()["lines"][1]["basis"] == "Денежные средства"
    assert (
        Delivery.objects.filter(route="api", statement=Statement.objects.get(), address="127.0.0.1").count()
        == 12
    )


def test_a_restatement_adds_a_revision_and_the_old_one_stays(book, caller):
    book.approve(FRIDAY)
    api = caller("A")
    old = api.get(STATEMENT)
    book.restate(FRIDAY, 299)
    new = api.get(STATEMENT, headers={"If-None-Match": old["ETag"]}).json()
    assert (new["revision"], new["replaces"]["number"], new["total"]) == (2, old.json()["number"], "31400.00")
    revisions = api.get(f"{STATEMENT}revisions/").json()["results"]
    assert [(row["revision"], row["current"]) for row in revisions] == [(2, True), (1, False)]
    assert api.get(revisions[1]["url"]).content == old.content
    line = f"{ACCOUNT}valuations/2024-03-29/lines/0/"
    assert api.get(line).json()["line"]["price"] == "299"
    assert api.get(line, {"run": old.json()["run"]}).json()["line"]["price"] == "298.72"
    assert [row["total"] for row in api.get(f"{ACCOUNT}valuations/").json()["results"]] == ["31400.00"]


def test_lists_are_paged_and_filtered(book, caller):
    book.approve(FEBRUARY_END, THURSDAY, FRIDAY)
    book.statement(first_day=MARCH)
    api = caller()
    page = api.get(f"{ACCOUNT}valuations/", {"date_from": "2024-03-01", "page_size": 1}).json()
    assert (page["count"], page["results"][0]["date"]) == (2, "2024-03-29")
    assert api.get(page["next"]).json()["results"][0]["total"] == "31000.00"
    periods = api.get(f"{ACCOUNT}statements/", {"date_from": "2024-03-29"}).json()["results"]
    assert [api.get(row["url"]).json()["first_day"] for row in periods] == ["2024-03-29", "2024-03-01"]
    assert [row["account"] for row in api.get("/api/v1/accounts/?search=т Б").json()["results"]] == ["B-1"]


def test_an_explanation_has_the_working_and_nothing_for_staff(book, caller):
    book.override(
        300,
        "for staff only",
        "A corrected close",
        accounts=[book.account(code).pk for code in ("A-1", "B-1")],
    )
    book.approve(THURSDAY, FRIDAY)
    api = caller("A")
    plain = api.get(f"{ACCOUNT}valuations/2024-03-28/lines/0/").json()
    assert (plain["steps"][0]["step"], plain["steps"][0]["outcome"]) == ("level-1", "taken")
    assert plain["arithmetic"][-1]["formula"] == "100 × 295"
    for url in (f"{ACCOUNT}valuations/2024-03-29/lines/0/", STATEMENT):
        text = api.get(url).text
        assert "A corrected close" in text
        assert not [word for word in ("for staff only", "proposer", "controller", "B-1") if word in text]


def test_codes_may_hold_dots_slashes_spaces_and_cyrillic(book, caller):
    code = "Сч. 12/34 #5?%.pdf"
    load_tables(accounts=f"account,client,name,methodology\n{code},C,Клиент,ivolga")
    book.approve(FRIDAY)
    api = caller("C")
    [listed] = api.get("/api/v1/accounts/").json()["results"]
    assert api.get(listed["url"]).json()["account"] == code
    for safe in ("", "/"):
        url = f"/api/v1/accounts/{quote(code, safe=safe)}/statements/2024-03-29"
        assert api.get(f"{url}/").json()["account"] == code
    assert api.get(f"{url}.xlsx")["Content-Disposition"].startswith("attachment; filename*=utf-8''statement_")


def test_errors_have_one_form(book, caller, monkeypatch):
    api = caller()
    assert list(api.get(STATEMENT, {"from": "soon"}).json()["error"]["fields"]) == ["from"]
    assert error(api.get(STATEMENT, {"from": "2024-04-01"})) == (404, "not_found")
    assert {error(api.get(f"{STATEMENT}?{query}")) for query in ("from=", "format=pdf&format=json")} == {
        (400, "invalid")
    }
    assert error(api.post(STATEMENT)) == (405, "method_not_allowed")
    for path in (
        "",
        "nothing",
        "accounts/A-1/statements/2024-03-29.doc",
        "accounts/%00/",
        "accounts/?page=9",
        "accounts/A-1/statements/2024-02-30/",
    ):
        assert error(api.get(f"/api/v1/{path}")) == (404, "not_found")
    assert error(api.get(STATEMENT[:-1])) == (404, "not_approved")
    monkeypatch.setattr("api.keys.accounts_of", lambda key: 1 / 0)
    assert error(api.get(STATEMENT)) == (500, "server_error")
