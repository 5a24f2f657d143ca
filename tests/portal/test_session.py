import pytest
from django.contrib.messages import get_messages
from django.contrib.messages.storage.cookie import CookieStorage
from django.template.loader import render_to_string

from audit.errors import Refused
from audit.roles import APPROVE
from config import settings as production
from portal.toolkit.access import action

pytestmark = pytest.mark.django_db
PASSWORD = "a long enough phrase"


@pytest.fixture
def anna(person):
    user = person("viewer", "anna")
    user.set_password(PASSWORD)
    user.save()
    return user


def test_signing_in_leads_on_only_within_the_site(client, anna):
    login = {"username": "anna", "password": PASSWORD}
    assert client.post("/login/", {**login, "next": "/audit/"}).url == "/audit/"
    assert client.post("/login/", {**login, "next": "https://example.com/"}).url == "/"


def test_five_failures_block_even_the_right_password(client, anna):
    statuses = [client.post("/login/", {"username": "anna", "password": "no"}).status_code for _ in range(5)]
    assert statuses == [200, 200, 200, 200, 429]
    assert client.post("/login/", {"username": "anna", "password": PASSWORD}).status_code == 429
    assert client.get("/audit/").status_code == 302


def test_russian_unless_the_browser_or_the_switch_says_english(client, settings):
    settings.LANGUAGE_CODE = production.LANGUAGE_CODE
    assert "Вход в систему" in client.get("/login/").text
    assert "Signing in" in client.get("/login/", HTTP_ACCEPT_LANGUAGE="en-GB").text
    client.post("/language/", {"language": "ru"})
    assert "Вход в систему" in client.get("/login/", HTTP_ACCEPT_LANGUAGE="en-GB").text


def test_a_fragment_asked_for_after_the_session_ended_reloads_the_page(client):
    assert client.get("/audit/", HTTP_HX_REQUEST="true")["HX-Refresh"] == "true"


def test_error_pages_are_our_own(signed_in):
    assert "There is no such page" in signed_in("viewer").get("/nowhere/").text
    assert "Something went wrong" in render_to_string("500.html")


def test_a_refused_action_goes_back_with_its_reason(rf, person):
    @action(APPROVE)
    def approve(request):
        raise Refused("Two problems are open.")

    request = rf.post("/approve/", {"next": "https://example.com/"}, HTTP_REFERER="/runs/7/")
    request.user, request._messages = person("controller"), CookieStorage(request)
    assert approve(request).url == "/runs/7/"
    assert [(m.level_tag, m.message) for m in get_messages(request)] == [("error", "Two problems are open.")]
