import io
import json
import logging
import signal
import socket
from urllib.request import ProxyHandler, build_opener

import pytest
from django.contrib.auth import authenticate
from django.core.management import CommandError, call_command
from django.db import connection

from audit.errors import Refused
from audit.roles import Role, roles_of
from config.celery import app
from config.demo_guard import claim_for_demo, is_demo
from config.logs import JsonFormatter
from tests.config.processes import alive, family, wait_until

get = build_opener(ProxyHandler({})).open


@pytest.mark.once
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_serve_answers_and_leaves_nothing_behind(otsenka, tmp_path, number):
    with (
        (tmp_path / "log").open("w") as log,
        otsenka.start("serve", "--port=0", SECRET_KEY="for tests only", stderr=log, cwd=tmp_path) as serve,
    ):
        try:
            address = serve.stdout.readline().split()[-1]
            assert json.load(get(f"{address}healthz?q=private")) == {"status": "ok"}
            assert get(f"{address}static/admin/css/base.css").status == 200
            for started in (" ready.", "beat: Starting"):
                wait_until(lambda: started in (tmp_path / "log").read_text(), started)  # noqa: B023
            processes = family(serve.pid)
            workers = [process for process in processes if "worker" in process.cmdline()]
            assert {process.environ()["SITE_URL"] for process in workers} == {address}
        finally:
            serve.send_signal(number)
    if number == signal.SIGKILL:
        wait_until(lambda: not alive(processes), "every process has ended")
    else:
        assert serve.returncode == 0
    assert not alive(processes)
    lines = (tmp_path / "log").read_text().splitlines()
    requests = [json.loads(line)["message"] for line in lines if "gunicorn.access" in line]
    assert any("GET /healthz 200" in request for request in requests)
    assert not any("private" in line for line in lines)
    assert [path.name for path in tmp_path.iterdir()] == ["log"]


def test_the_worker_of_the_tests_answers(worker):
    wait_until(lambda: app.control.ping(timeout=0.5, limit=1), "the worker answers")
    assert worker.poll() is None


def test_a_taken_port_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(CommandError, match="is taken"):
        call_command("demo", port=other.getsockname()[1])


def test_the_demo_claims_an_unused_installation_and_may_return(person):
    assert not is_demo()
    claim_for_demo()
    person("viewer")
    claim_for_demo()
    assert is_demo()


def test_the_demo_keeps_out_of_an_installation_with_data(changing):
    with changing("the morning's trades"):
        pass
    with pytest.raises(Refused, match="real data"):
        claim_for_demo()


def test_the_demo_keeps_out_of_an_installation_with_logins(otsenka, person):
    person("viewer")
    assert "real data or logins" in otsenka("demo", "--port=0", check=False).stderr
    assert not is_demo()


def test_the_first_administrator_can_sign_in_but_not_approve(db, rf):
    call_command("create_admin", "boss", stdout=(output := io.StringIO()))
    user = authenticate(rf.post("/"), username="boss", password=output.getvalue().split()[-1])
    assert roles_of(user) == {Role.ADMINISTRATOR}
    with pytest.raises(CommandError, match="already exists"):
        call_command("create_admin", "boss")


def test_healthz_reflects_the_database(site):
    assert get(f"{site}/healthz").status == 200
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE audit_changeset RENAME TO gone")
    with pytest.raises(OSError, match="503"):
        get(f"{site}/healthz")


@pytest.mark.parametrize(
    "text",
    [
        "postgres://broker:hunter2@db/book",
        "redis://:p@hunter2@cache/0",
        "host=db password=hunter2 user=broker",
        "GET /api/v1/accounts/?api_key=hunter2&page=2",
        "Authorization: Bearer otk_0123456789.hunter2",
        "signed with the-key-hunter2",
    ],
)
def test_logs_are_json_without_secrets(monkeypatch, text):
    monkeypatch.setenv("SECRET_KEY", "the-key-hunter2")
    error = (ValueError, ValueError(text), None)
    line = JsonFormatter().format(logging.LogRecord("job", logging.ERROR, "", 0, "Сбой\n%s", (text,), error))
    assert "hunter2" not in line
    assert "\n" not in line
    assert json.loads(line)["message"].startswith(f"Сбой\n{text[:5]}")
