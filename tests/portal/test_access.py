"""Every address, tried as every role, with no role, and with no login."""

import re
from copy import deepcopy

import pytest
from django.contrib.auth.models import User
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from audit.roles import Role
from portal.site.middleware import CONTENT_POLICY
from portal.urls import urlpatterns
from tests.portal.addresses import ADDRESSES, ANYONE, Samples

INLINE_CODE = re.compile(
    r"<style|<script(?![^>]*(?: src=|application/json))|<[^>]* (?:style|on[a-z]+|hx-on\S*)="
)


def test_every_address_is_stated():
    assert sorted(pattern.name for pattern in urlpatterns) == sorted(ADDRESSES)


def client_of(user):
    client = Client()
    client.force_login(user)
    return client


def attempt(client, method, url):
    """One request, of which nothing is left for the next."""
    cookies = deepcopy(client.cookies)
    with transaction.atomic():
        response = getattr(client, method)(url)
        transaction.set_rollback(True)
    client.cookies = cookies
    return response


def outcome(response):
    if response.status_code == 302 and response.url.startswith("/login/?next="):
        return "login"
    return response.status_code


def test_every_address_as_every_role(person, subtests):
    samples = Samples()
    people = {role: client_of(person(role, f"only-{role}")) for role in Role}
    stranger, roleless = Client(), client_of(User.objects.create_user("roleless", is_staff=True))
    for name, address in ADDRESSES.items():
        url = reverse(f"portal:{name}", args=[arg(samples) if callable(arg) else arg for arg in address.args])
        url = f"{url}?{address.query(samples) if callable(address.query) else address.query}"
        with subtests.test(name):
            if address.duty is ANYONE:
                assert outcome(attempt(stranger, address.method, url)) in (200, 302)
                continue
            assert outcome(attempt(stranger, address.method, url)) == "login"
            assert outcome(attempt(roleless, address.method, url)) == 403
            for role, client in people.items():
                response = attempt(client, address.method, url)
                if role not in address.duty:
                    assert outcome(response) == 403, role
                elif address.method == "post":
                    assert outcome(response) in (200, 204, 302, 400), role
                    assert outcome(attempt(client, "get", url)) == 405, role
                else:
                    assert outcome(response) == 200, role
                    assert response["Content-Security-Policy"] == CONTENT_POLICY
                    if response["Content-Type"].startswith("text/html"):
                        assert not INLINE_CODE.search(response.text), role


def routes(patterns, prefix="/"):
    """An address for each route of the project, with 1 for each argument."""
    for pattern in patterns:
        route = prefix + str(pattern.pattern).strip("^$")
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, route)
        elif "(" not in route:
            yield re.sub(r"<[^>]+>", "1", route)


@pytest.mark.django_db
def test_nothing_else_answers_without_a_login(client):
    answering = {
        url
        for url in routes(get_resolver().url_patterns)
        if outcome(client.get(url)) not in ("login", 401, 403, 404)
    }
    assert answering - {"/healthz"} == {"/login/", "/logout/", "/language/", "/api/schema/", "/api/docs/"}
