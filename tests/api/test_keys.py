import datetime as dt
import io

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, transaction
from django.db.models import F
from django.utils import timezone

from api.keys import create_key
from api.models import Key, Revocation, Usage
from audit.changes import Actor
from audit.errors import NotPermitted

ACCOUNTS = "/api/v1/accounts/"


def status(client, authorization):
    return client.get(ACCOUNTS, headers={"Authorization": authorization}).status_code


def api_key(*words):
    output = io.StringIO()
    call_command("api_key", *words, stdout=output, stderr=io.StringIO())
    return output.getvalue().strip()


def test_a_key_from_the_command_works_until_it_is_revoked(db, client):
    secret = api_key("create", "--name", "Website", "--all-clients")
    key = Key.objects.get()
    assert secret.removeprefix(key.prefix) not in str(Key.objects.values().get()) + api_key("list")
    assert [status(client, f"{scheme} {secret}") for scheme in ("Bearer", "token", "Api-Key")] == [200] * 3
    assert {
        status(client, text) for text in (f"Basic {secret}", f"Bearer {secret}x", "Bearer", "Bearer é")
    } == {401}
    api_key("revoke", key.prefix)
    assert status(client, f"Bearer {secret}") == 401
    assert api_key("list") == f"{key.prefix}\trevoked\tall clients\t\tWebsite"
    with pytest.raises(DatabaseError), transaction.atomic():
        Revocation.objects.all().delete()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["create", "--name", "x", "--client", "NOBODY"], "no client NOBODY"),
        (["create", "--name", " ", "--all-clients"], "purpose"),
        (["create", "--name", "x", "--all-clients", "--rate-limit", "0"], "requests a minute"),
        (["create", "--name", "x", "--all-clients", "--expires", "2020-01-01"], "already passed"),
        (["revoke", "otk_0"], "No key"),
    ],
)
def test_the_command_refuses(db, words, message):
    with pytest.raises(CommandError, match=message):
        api_key(*words)


def test_a_key_lasts_through_its_last_day(caller):
    today = timezone.localdate()
    yesterday = today - dt.timedelta(days=1)
    assert caller(last_day=today).get(ACCOUNTS).status_code == 200
    assert "expired" in caller(last_day=yesterday, today=yesterday).get(ACCOUNTS).json()["error"]["message"]


def test_a_login_is_no_key_and_only_an_administrator_makes_one(client, person):
    controller = person("controller")
    client.force_login(controller)
    assert client.get(ACCOUNTS).status_code == 401
    with pytest.raises(NotPermitted):
        create_key(name="x", client=None, today=timezone.localdate(), actor=Actor.of(controller))


def test_each_key_has_its_own_requests_a_minute(caller):
    api, other = caller(rate_limit=2), caller(rate_limit=2)
    *within, beyond = (api.get(ACCOUNTS) for _ in range(3))
    assert [answer.status_code for answer in (*within, beyond, other.get(ACCOUNTS))] == [200, 200, 429, 200]
    assert beyond.json()["error"]["code"] == "throttled"
    assert 0 < int(beyond["Retry-After"]) <= 60
    Usage.objects.update(since=F("since") - dt.timedelta(minutes=1))
    assert api.get(ACCOUNTS).status_code == 200
