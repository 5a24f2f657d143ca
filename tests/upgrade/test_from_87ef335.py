"""What the first release stored, opened by this one. `record.py` made the backup."""

import datetime as dt
import lzma
from decimal import Decimal
from pathlib import Path

import psycopg
import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.db.models import Sum
from django.utils import timezone

from audit.changes import Actor
from audit.verifying import findings
from clients.models import CashFlow
from config.backups import restore
from config.database import point_at
from fees.approval import posting_date
from fees.models import Period
from reporting.models import Statement
from tests.books import FRIDAY, value
from tests.conftest import Program
from valuation import impact, review
from valuation.engine.versions import Correction
from valuation.methodologies import find_version
from valuation.models import Approval, Discrepancy, Run
from valuation.runs.replay import Replay

pytestmark = [pytest.mark.database, pytest.mark.once]
SCHEMA = """SELECT table_name || column_name || data_type || is_nullable || coalesce(column_default, '')
        FROM information_schema.columns WHERE table_schema = 'public' AND table_name !~ '_[0-9]{4}_[0-9]{2}$'
    UNION SELECT translate(pg_get_triggerdef(oid), '()', '') FROM pg_trigger WHERE NOT tgisinternal
        AND tgrelid::regclass::text !~ '_[0-9]{4}_'
    UNION SELECT pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = 'public'::regnamespace"""


def schema(url):
    with psycopg.connect(url) as other:
        return set(other.execute(SCHEMA))


@pytest.fixture(scope="module")
def backup(tmp_path_factory):
    file = tmp_path_factory.mktemp("release") / "87ef335.backup"
    file.write_bytes(lzma.decompress((Path(__file__).parent / "87ef335.backup.xz").read_bytes()))
    return file


@pytest.fixture(scope="module")
def upgraded(backup, databases, django_db_setup, django_db_blocker):
    with (
        databases.new(migrated=False) as url,
        django_db_blocker.unblock(),
        pytest.MonkeyPatch.context() as patch,
    ):
        point_at(url)
        try:
            restore(backup)
            before = schema(url)
            # It fails at the very end, when every migration has been applied.
            patch.setattr("audit.chain.chain_upgrade", lambda marks: 1 / 0)
            with pytest.raises(CommandError, match="undone"):
                call_command("migrate", verbosity=0, skip_checks=True)
            patch.undo()
            after_failure = schema(url)
            call_command("migrate", verbosity=0, skip_checks=True)
            yield url, before, after_failure
        finally:
            point_at(django_db_setup)


@pytest.fixture(autouse=True)
def rolled_back(upgraded):
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def test_a_failed_upgrade_changes_nothing(upgraded):
    _, before, after_failure = upgraded
    assert after_failure == before != set()


def test_the_schema_is_that_of_a_new_installation(upgraded, django_db_setup):
    assert schema(upgraded[0]) == schema(django_db_setup)


def test_old_runs_replay_and_statements_open():
    assert [Replay(run).check() for run in Run.objects.all()] == [[], []]
    assert Statement.objects.get().document.total == 3_660_000


def test_each_correction_affects_its_account_and_is_named_as_the_cause():
    assert impact.assess()
    found = Discrepancy.objects.filter(date=FRIDAY)
    causes = dict(found.values_list("account__code", "corrections"))
    assert {account: [account] for account in causes} == causes
    assert set(causes) >= {correction.value for correction in Correction} - {"exchange-calendar"}
    totals = {
        code: (str(was), str(now))
        for code, was, now in found.values_list("account__code", "approved_total", "current_total")
    }
    assert totals["offer-across-split"] == ("500000.00", "50000.00")
    assert totals["ids-in-number-order"] == ("-500.00", "500.00")
    assert totals["delisted-pair"] == ("9500.00", "9200.00")
    assert totals["contracts-expire"] == ("2000.00", "0.00")
    assert totals["underlying-last"] == ("0.00", "700.00")
    assert totals["later-split"] == ("1800.00", "0.00")
    assert Replay(value()).check() == []


def test_the_revised_solid_is_a_draft():
    assert (find_version("solid", FRIDAY).number, find_version("solid:2", FRIDAY).state) == (1, "draft")


def test_the_old_history_is_chained():
    assert list(findings()) == []
    with connection.cursor() as cursor:
        cursor.execute(
            "SET LOCAL session_replication_role = replica; "
            "UPDATE marketdata_historicalquote SET last = 1 WHERE last = 100"
        )
    assert any("marketdata_historicalquote" in finding for finding in findings())


def test_an_approval_of_the_future_is_annulled_and_its_fee_comes_back():
    controller, today = Actor.of(User.objects.get()), timezone.localdate()
    ahead, fees = review.approved_ahead().get().run, CashFlow.objects.filter(kind="fee")
    assert fees.get().date == dt.date(2162, 3, 1)
    review.annul(run=ahead, actor=controller, reason="A mistyped year")
    assert [approval.run.date for approval in Approval.objects.all()] == [FRIDAY]
    assert ahead.annulments.get().approval["by_id"] == controller.user.pk
    assert posting_date(Period.objects.get(), today) == today
    assert dict(fees.values_list("date").annotate(Sum("amount"))) == {
        today: Decimal(-300),
        dt.date(2162, 3, 1): 0,
    }
    assert list(findings()) == []


def test_an_embedded_installation_is_backed_up_first_and_works_as_a_role_that_owns_nothing(backup, tmp_path):
    otsenka = Program(OTSENKA_HOME=tmp_path / "home")
    otsenka("restore", backup)
    said = otsenka("verify").stderr
    [kept] = (tmp_path / "home/backups").iterdir()
    assert str(kept) in said
    assert kept.stat().st_size > 100_000
    attempts = [
        "ALTER TABLE valuation_approval DISABLE TRIGGER USER",
        "SET session_replication_role = replica",
        "DELETE FROM valuation_approval",
        "CREATE TEMP TABLE t (id int); CREATE TRIGGER t AFTER INSERT ON t EXECUTE FUNCTION audit_record('x')",
        "CREATE OR REPLACE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; "
        "END'",
    ]
    script = f"""
from django.db import connection
for sql in {attempts!r}:
    try:
        connection.cursor().execute(sql)
    except Exception as error:
        print(type(error.__cause__).__name__)
"""
    assert otsenka("shell", "--no-imports", "--command", script).stdout.split() == [
        "InsufficientPrivilege"
    ] * len(attempts)
