from decimal import Decimal

import pytest
from django.contrib import admin
from django.contrib.auth.models import Group, User
from django.urls import reverse

from audit.changes import latest_pin
from audit.models import ChangeSet
from audit.queries import fact_models
from audit.roles import EDIT_INPUTS, Role
from clients.models import Methodology, Trade
from marketdata.models import Coupon, Instrument, Rate
from portal.models import Login
from tests.portal.test_access import INLINE_CODE

PASSWORD = "a long enough phrase"


def address(target, view="change"):
    args = [] if isinstance(target, type) else [target.pk]
    return reverse(f"admin:{target._meta.app_label}_{target._meta.model_name}_{view}", args=args)


def as_opened(client, url):
    """What a browser would send from the page, untouched."""
    context = client.get(url).context
    forms = [context["adminform"].form]
    for inline in context["inline_admin_formsets"]:
        forms += [inline.formset.management_form, *inline.formset.forms]
    fields = (bound for form in forms for bound in form if not bound.field.disabled)
    return {bound.html_name: bound.value() for bound in fields if bound.value() is not None}


def save(client, url, changes, reason="Checked against the source"):
    return client.post(url, {**as_opened(client, url), "change_reason": reason, **changes}, follow=True)


@pytest.fixture
def operator(signed_in):
    return signed_in("operator")


def test_all_reference_data_can_be_listed_searched_and_added(operator, small):
    for label, model in fact_models().items():
        if label.startswith(("marketdata.", "clients.")):
            assert operator.get(address(model, "changelist"), {"q": "ofz 31.03.2025"}).status_code == 200
            assert operator.get(address(model, "add")).status_code == (403 if model is Methodology else 200)


@pytest.mark.once
def test_no_page_needs_inline_code(client, db):
    client.force_login(User.objects.create_superuser("root"))
    for model in admin.site._registry:
        for view in ("changelist", "add"):
            assert not INLINE_CODE.search(client.get(address(model, view)).text), (model, view)


def test_every_role_reads_and_only_some_edit(signed_in, small):
    for role in Role:
        client = signed_in(role)
        assert client.get(address(small.bond)).status_code == 200
        assert client.post(address(small.quote)).status_code == (200 if role in EDIT_INPUTS else 403)
        assert client.post(address(small.quote, "delete"), {"post": "yes"}).status_code == 403
        assert client.post(address(small.account.methodology)).status_code == 403
        for app in ("auth/user", "axes/accessattempt", "django_celery_beat/periodictask"):
            assert client.get(f"/admin/{app}/").status_code == (200 if role == Role.ADMINISTRATOR else 403)


def test_a_row_and_its_inlines_change_in_one_change_set(operator, small):
    save(operator, address(small.bond), {"name": "ОФЗ-ПД", "coupons-0-rate": "7.15", "code": "OTHER"})
    made = ChangeSet.objects.get(pk__gt=small.corrected.pk)
    assert (made.user, made.channel, made.reason) == (operator.user, "admin", "Checked against the source")
    assert Instrument.objects.values_list("code", "name").get(change_set=made) == ("OFZ", "ОФЗ-ПД")
    assert Coupon.objects.get(change_set=made).rate == Decimal("7.15")


def test_a_new_row_is_saved_with_its_inlines(operator, small):
    period = {"coupons-TOTAL_FORMS": 1, "coupons-0-start": "2025-01-01", "coupons-0-end": "2025-07-01"}
    bond = {"code": "NEW", "name": "New", "kind": "bond", "currency": "SUR", "guarantors": "MINFIN"}
    save(operator, address(Instrument, "add"), {**bond, **period})
    saved = Coupon.objects.get(change_set=latest_pin()).instrument
    assert (saved.code, saved.currency, saved.guarantors) == ("NEW", "RUB", ["MINFIN"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": "Other", "change_reason": "  "}, "This field is required."),
        ({}, "No field was changed."),
        ({"face": "-1"}, "A face cannot be negative."),
        ({"face": "1e-99999"}, "Enter a number"),
        ({"guarantors": "MINFIN NOBODY"}, "There is no party with the code NOBODY."),
        ({"coupons-0-end": "2020-01-01"}, "A coupon period must end after it starts."),
        ({"name": "Other", "seen": "1"}, "Someone changed this row after you opened it."),
        (
            {"coupons-TOTAL_FORMS": 2, "coupons-1-start": "2025-03-31", "coupons-1-end": "2026-01-01"},
            "duplicate",
        ),
    ],
)
def test_what_cannot_be_saved_is_explained_and_leaves_nothing(operator, small, changes, message):
    assert message in save(operator, address(small.bond), changes).text
    assert latest_pin() == small.corrected.pk


def test_a_key_cannot_be_entered_twice(operator):
    rate = {"currency": "USD", "date": "2025-03-31", "nominal": 1, "rate": 84}
    save(operator, address(Rate, "add"), rate)
    assert "already exists" in save(operator, address(Rate, "add"), rate).text


def test_an_action_asks_for_its_reason(operator, small):
    url, chosen = (
        address(Trade, "changelist"),
        {"action": "restore_selected", "_selected_action": small.trade.pk},
    )
    assert "This field is required." in operator.post(url, {**chosen, "confirmed": 1}).text
    assert not Trade.objects.live().exists()
    operator.post(url, {**chosen, "confirmed": 1, "reason": "Voided by mistake"})
    assert Trade.objects.live().get().change_set.reason == "Voided by mistake"


def test_a_viewer_has_no_actions(signed_in, small):
    chosen = {"action": "restore_selected", "_selected_action": small.trade.pk, "confirmed": 1, "reason": "x"}
    signed_in("viewer").post(address(Trade, "changelist"), chosen)
    assert not Trade.objects.live().exists()


@pytest.mark.parametrize(("text", "found"), [("t-1", 1), ("a-1 ofz 31.03.2025", 1), ("a-1 sber", 0)])
def test_rows_without_names_are_found_by_what_they_refer_to(operator, small, text, found):
    assert operator.get(address(Trade, "changelist"), {"q": text}).context["cl"].result_count == found


def test_a_role_or_a_password_given_to_another_shows_in_the_log(signed_in, person):
    boris, client = person("viewer", "boris"), signed_in("administrator")
    controller = Group.objects.get(name="controller").pk
    changes = {"groups": [controller], "password1": PASSWORD, "password2": PASSWORD, "is_superuser": "on"}
    save(client, address(boris), changes, reason="Order 12")
    boris.refresh_from_db()
    assert boris.check_password(PASSWORD) and not boris.is_superuser
    log = signed_in("viewer").get("/audit/access/").text
    assert "<del>viewer</del> → <ins>controller</ins>" in log
    assert "Password set by an administrator" in log and "Order 12" in log


def test_a_new_user_is_logged_and_needs_a_sound_password(signed_in):
    client, url = signed_in("administrator"), address(User, "add")
    vera = {"username": "vera", "groups": [Group.objects.get(name="operator").pk]}
    assert "too short" in save(client, url, {**vera, "password1": "abc", "password2": "abc"}).text
    save(client, url, {**vera, "password1": PASSWORD, "password2": PASSWORD})
    assert Login.objects.values_list("username", "roles").get() == ("vera", ["operator"])


def test_an_administrator_cannot_raise_their_own_access(signed_in):
    client, root = signed_in("administrator"), User.objects.create_superuser("root")
    for user in (client.user, root):
        assert client.get(address(user)).status_code == 200
        assert client.post(address(user), {"groups": [1, 2, 3], "change_reason": "x"}).status_code == 403
        assert client.post(address(user, "delete"), {"post": "yes"}).status_code == 403
    assert not admin.site.is_registered(Group)
