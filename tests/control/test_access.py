"""Signing in, what the audit log keeps of it, and entry by hand."""

from base64 import b32decode
from decimal import Decimal

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse
from django_otp.oath import totp

from api.keys import create_key, revoke_key
from audit.changes import Actor
from audit.models import Event
from audit.roles import Role
from clients.models import CashFlow
from marketdata.models import Instrument, Quote
from tests.books import load_tables, value
from tests.control.book import THU, WED, account

PASSWORD = "a long enough password"


def signed_in(user):
    user.set_password(PASSWORD)
    user.save()
    client = Client()
    client.post("/login/", {"username": user.username, "password": PASSWORD})
    return client


@pytest.mark.parametrize("role", Role.values)
def test_every_role_reads_sign_ins_exports_and_keys(anna, person, role):
    Client().post("/login/", {"username": "anna", "password": "wrong"})
    signed_in(anna).get("/accounts/?accounts-export=csv")
    key, _ = create_key(name="All clients", client=None, today=WED, actor=Actor.shell())
    revoke_key(key=key, actor=Actor.shell())
    kinds = list(Event.objects.order_by("pk").values_list("kind", flat=True))
    assert kinds == ["failed-sign-in", "sign-in", "export", "key-made", "key-revoked"]
    text = signed_in(person(role)).get("/audit/events/").text
    assert all(shown in text for shown in ("anna", "accounts-export=csv", key.prefix))


def test_a_role_can_be_made_to_give_a_second_factor(anna, person):
    administrator = signed_in(person("administrator"))
    rule = reverse("admin:portal_secondfactorrule_add")
    assert signed_in(anna).post(rule, {"role": "controller", "change_reason": "x"}).status_code == 403
    administrator.post(rule, {"role": "controller", "change_reason": "Policy"})
    assert signed_in(person("operator")).get("/runs/").status_code == 200

    client = signed_in(anna)
    page = client.get("/admin/", follow=True)
    key = b32decode(page.context["secret"])
    used = {"code": f"{totp(key):06}"}
    assert client.post(page.redirect_chain[-1][0], used).url == "/admin/"
    assert client.get("/admin/").status_code == 200

    again = signed_in(anna)
    for path in ("/runs/", "/password/", "/second-factor/set-up/"):
        assert again.get(path).url.startswith("/second-factor/?next=")
    assert "code is wrong" in again.post("/second-factor/", used).text
    anna.totpdevice_set.update(throttling_failure_count=0)
    again.post("/second-factor/", {"code": f"{totp(key, drift=1):06}"})
    assert again.get("/runs/").status_code == 200

    form = {
        "is_active": "on",
        "groups": anna.groups.get().pk,
        "reset_second_factor": "on",
        "change_reason": "Lost",
    }
    administrator.post(reverse("admin:auth_user_change", args=[anna.pk]), form)
    assert again.get("/runs/").url.startswith("/second-factor/set-up/")


def test_a_password_that_someone_else_set_must_be_changed(anna, person):
    form = {
        "is_active": "on",
        "groups": anna.groups.get().pk,
        "password1": PASSWORD,
        "password2": PASSWORD,
        "change_reason": "x",
    }
    signed_in(person("administrator")).post(reverse("admin:auth_user_change", args=[anna.pk]), form)
    client = signed_in(User.objects.get(pk=anna.pk))
    for new, status in ((PASSWORD, 302), ("her very own password", 200)):
        client.post("/password/", {"old_password": PASSWORD, "new_password1": new, "new_password2": new})
        assert client.get("/runs/").status_code == status


@pytest.fixture
def add(anna, client):
    client.force_login(anna)
    return lambda model, **fields: (
        client.post(reverse(f"admin:{model}_add"), {**fields, "change_reason": "x"}, follow=True).text
    )


def test_a_figure_takes_a_decimal_comma(add):
    beta = Instrument.objects.get(code="BETA")
    add(
        "marketdata_quote",
        instrument=beta.pk,
        date=WED,
        venue="MOEX",
        currency="RUB",
        market_price="1 289,55",
    )
    assert Quote.objects.get(instrument=beta).market_price == Decimal("1289.55")
    assert "may be 1.289 or 1289" in add(
        "marketdata_quote", instrument=beta.pk, date=THU, venue="MOEX", currency="RUB", last="1,289"
    )


def test_a_form_refuses_what_a_load_does(add):
    inlines = {
        f"{name}-{count}_FORMS": 0 for name in ("accounts", "events") for count in ("TOTAL", "INITIAL")
    }
    assert "check digit" in add("clients_client", code="N", name="N", inn="1234567890", **inlines)
    assert "not an INN" in add("marketdata_party", code="N", name="N", inn="abc", **inlines)
    assert "has no REPO" in add(
        "clients_amendment", account=account("A-1").pk, kind="repo", deal="7", date=WED, rate="1"
    )
    assert "not open" in add(
        "clients_cashflow", account=account("A-1").pk, ref="9", date="2025-02-25", currency="RUB", amount="1"
    )
    assert not CashFlow.objects.exists()


def test_a_form_warns_as_a_load_does_and_the_run_shows_it(add):
    terms = {
        "trade_date": WED,
        "settle_date": WED,
        "side": "buy",
        "quantity": "30",
        "price": "300",
        "currency": "RUB",
        "amount": "90000",
    }
    assert "in lots" in add(
        "clients_trade",
        account=account("A-1").pk,
        ref="7",
        instrument=Instrument.objects.get(code="ALFA").pk,
        **terms,
    )
    assert value(WED).problems.get(cause__code="doubtful-rows").roubles == 81_000


def test_an_exact_code_comes_first(anna, client):
    load_tables(
        instruments=(
            "code,name,kind,currency\nRU1,Bond of SBER,bond,RUB\nSBERP,Pref,share,RUB\nSBER,Sber,share,RUB"
        )
    )
    client.force_login(anna)
    found = client.get(
        "/admin/autocomplete/?app_label=marketdata&model_name=quote&field_name=instrument&term=sber"
    ).json()
    assert [each["text"].split()[0] for each in found["results"]] == ["SBER", "SBERP", "RU1"]
