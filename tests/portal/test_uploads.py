import datetime as dt

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from clients.models import Trade
from intake import limits
from intake.models import Upload, UploadedFile
from tests.intake.files import BOOK, TRADE, TRADES, loaded
from tests.portal.browser import screenshot

CORRECTION = "id,account,price\nT1,A-1,301"


@pytest.fixture(autouse=True)
def book(db):
    loaded(BOOK | {"trades.csv": f"{TRADES}\n{TRADE}"})


def send(client, text, name="trades.csv", **fields):
    data = {"attached": [SimpleUploadedFile(name, text.encode())], "reason": "Wrong price", **fields}
    return client.post(reverse("portal:uploads"), data, follow=True)


def confirm(client, upload):
    headers = {"Referer": reverse("portal:upload", args=[upload.pk])}
    return client.post(reverse("portal:upload-confirm", args=[upload.pk]), headers=headers, follow=True)


def test_nothing_is_stored_until_the_preview_is_confirmed_once(signed_in):
    client = signed_in("operator")
    upload = send(client, CORRECTION).context["upload"]
    assert str(Trade.objects.get().price) == "300.5"
    assert "The files are loaded." in confirm(client, upload).text
    trade = Trade.objects.get()
    assert (trade.price, trade.change_set.user, trade.change_set.reason) == (301, client.user, "Wrong price")
    assert "has been confirmed" in confirm(client, upload).text
    assert (Trade.history.count(), UploadedFile.objects.count()) == (2, 0)


def test_a_preview_that_no_longer_holds_is_shown_again(signed_in):
    client = signed_in("operator")
    upload = send(client, CORRECTION).context["upload"]
    loaded({"trades.csv": "id,account,price\nT1,A-1,777"})
    page = confirm(client, upload).text
    assert ("The data changed after the preview" in page, "777" in page, Trade.objects.get().price) == (
        True,
        True,
        777,
    )
    confirm(client, upload)
    assert Trade.objects.get().price == 301


def test_a_refused_upload_lists_its_problems_as_text_and_cannot_be_confirmed(signed_in):
    client = signed_in("operator")
    response = send(client, "id,account,price\nT1,A-1,<b>x</b>")
    assert "“&lt;b&gt;x&lt;/b&gt;” is not a number." in response.text
    assert "nothing left to confirm" in confirm(client, response.context["upload"]).text


def test_an_upload_is_its_senders_alone_and_expires(signed_in):
    upload = send(signed_in("operator"), CORRECTION).context["upload"]
    client = signed_in("controller")
    assert "Only the person who uploaded" in confirm(client, upload).text
    Upload.objects.update(at=upload.at - dt.timedelta(days=2))
    assert [send(client, CORRECTION).context["upload"]] == list(Upload.objects.all())
    assert send(signed_in("viewer"), CORRECTION).status_code == 403


def test_options_reach_the_reader(signed_in):
    options = {"kind": "trades", "constants": "account = A-1", "decimal_mark": ","}
    assert "301.125" in send(signed_in("operator"), "id;price\nT1;301,125", "export.csv", **options).text


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"reason": " "}, "required"),
        ({"attached": []}, "required"),
        ({"date_format": "x"}, "not a date format"),
    ],
)
def test_a_faulty_form_says_why(signed_in, fields, cause):
    assert cause in str(send(signed_in("operator"), CORRECTION, **fields).context["form"].errors)


def test_too_large_an_upload_is_refused(signed_in, monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 10)
    assert "One upload takes up to" in send(signed_in("operator"), CORRECTION).text


def test_past_loads_are_found_by_file(signed_in):
    loaded({"trades_april.csv": CORRECTION})
    page = signed_in("viewer").get(reverse("portal:uploads"), {"loads-q": "april"}).text
    assert ("trades_april.csv" in page, "parties.csv," in page, "Check and preview" in page) == (
        True,
        False,
        False,
    )


@pytest.mark.parametrize("language", ["ru", "en"])
def test_uploading_in_a_browser(visit, person, language):
    page = visit(person("operator"), language)

    def upload(*files):
        page.set_input_files(
            "[name=attached]", [{"name": n, "mimeType": "text/csv", "buffer": t.encode()} for n, t in files]
        )
        page.fill("[name=reason]", "Сделки за 31 марта")
        page.click("main form[enctype] button")
        page.wait_for_selector(".stats")
        page.wait_for_load_state()

    page.goto(reverse("portal:uploads"))
    screenshot(page, f"uploads-{language}")
    upload(
        (
            "trades.csv",
            f"{TRADES},amuont\nT2,A-9,31.02.2025,SBER,buy,1,1,RUB,\nT3,A-1,31.03.2025,SBER,buy,0,1,RUB,",
        )
    )
    assert "A-9" in page.inner_text("main")
    screenshot(page, f"upload-refused-{language}")
    page.click(".page-actions .btn-primary")
    upload(("trades.csv", CORRECTION), ("trades_2.csv", f"{TRADES}\nT2{TRADE[2:]}"))
    screenshot(page, f"upload-preview-{language}")
    page.click(".page-actions .btn-primary")
    page.wait_for_selector(".alert-success")
    screenshot(page, f"upload-done-{language}")
    assert Trade.objects.count() == 2


def test_a_preview_in_russian_has_none_of_our_own_names(signed_in):
    client = signed_in("operator")
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "ru"
    page = send(client, f"{TRADES}\n{TRADE.replace('T1', 'T2')}").text
    for shown in ("Дата сделки</span>&nbsp;31.03.2025", "Направление</span>&nbsp;покупка", "&nbsp;300,5"):
        assert shown in page
    page = send(client, "a,b\n1,2", name="x.csv").text
    assert ("«сделки»" in page, "--kind" in page, "assignments" in page) == (True, False, False)
