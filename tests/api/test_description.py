"""The schema and the manual, each held against the real thing."""

import json
import re
import subprocess
import sys

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import request_finished, request_started
from django.db import close_old_connections
from drf_spectacular.validation import validate_schema
from hypothesis import HealthCheck, given, settings

from api.urls import version_1
from config.paths import BASE_DIR
from tests.books import FRIDAY
from tests.reporting.book import FEBRUARY_END, MARCH

KNOWN = {"account": "A-1", "date": "2024-03-29", "position": 0, "revision": 2}


@pytest.fixture
def application(db):
    """The site as WSGI, on the test's own connection."""
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield WSGIHandler()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def test_schemathesis_finds_no_server_error_or_breach(application, book, new_key):
    book.approve(FEBRUARY_END, FRIDAY)
    book.statement()
    book.override(300, "A corrected close")
    book.approve(FRIDAY, reason="Restated")
    headers = {"Authorization": f"Bearer {new_key('A', rate_limit=100_000)[1]}"}
    schema = schemathesis.openapi.from_wsgi("/api/schema/", application)
    validate_schema(schema.raw_schema)
    operations = [found.ok() for found in schema.get_all_operations()]
    assert len(operations) == len(version_1) - 1
    checks = [
        schemathesis.checks.not_a_server_error,
        *schemathesis.checks.CHECKS.get_by_names(
            ["status_code_conformance", "content_type_conformance", "response_schema_conformance"]
        ),
    ]

    def attempt(case):
        response = case.call(headers=headers)
        case.validate_response(response, checks=checks)
        return response.status_code

    for operation in operations:
        known = {name: value for name, value in KNOWN.items() if f"{{{name}}}" in operation.path}
        suffix = {"suffix": "json"} if "{suffix}" in operation.path else {}
        assert attempt(operation.Case(path_parameters=known | suffix)) == 200

        @settings(
            max_examples=4, derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
        )
        @given(operation.as_strategy() | operation.as_strategy(schemathesis.GenerationMode.NEGATIVE))
        def fuzz(known, case):
            attempt(case)
            # A made-up account is only ever a 404, so the same query is tried on a real one.
            case.path_parameters = (case.path_parameters or {}) | known
            attempt(case)

        fuzz(known)


def test_the_walk_through_runs_as_written(otsenka, site, book, tmp_path):
    book.approve(FEBRUARY_END, FRIDAY)
    [script] = re.findall(r"```sh\n(.*?)```", (BASE_DIR / "docs" / "api.md").read_text("utf-8"), re.DOTALL)
    installed = f'otsenka() {{ "{sys.executable}" "{BASE_DIR / "manage.py"}" "$@"; }}\n'
    values = {"SITE": site, "CLIENT": "A", "ACCOUNT": "A-1", "DATE": str(FRIDAY), "FROM": str(MARCH)}
    done = subprocess.run(
        ["sh", "-eu", "-c", installed + script],
        cwd=tmp_path,
        env=otsenka.environment | values,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    accounts, history, statement, unchanged, revisions, line, revoked = filter(None, done.stdout.split("\n"))
    assert [json.loads(page)["count"] for page in (accounts, history, revisions)] == [1, 1, 1]
    assert (json.loads(statement)["total"], unchanged) == ("31372.00", "304")
    assert json.loads(line)["line"]["value"] == "29872.00"
    assert revoked.endswith("is revoked.")
    assert (tmp_path / "statement.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "statement.xlsx").read_bytes().startswith(b"PK")
