import io
import json

import psycopg
import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection
from django.db.models import F

from audit.changes import Actor, change_set, latest_pin, store_file
from audit.models import Origin, SourceFile
from config.database import point_at
from config.embedded.postgres import EmbeddedPostgres
from marketdata.models import Party, Quote
from tests.config import BOOK
from tests.conftest import Program


def printed(*words):
    call_command(*words, "--format=json", stdout=(output := io.StringIO()))
    return json.loads(output.getvalue())


@pytest.fixture(scope="module")
def runs():
    """What `value` printed for each run in the backup."""
    return []


@pytest.fixture(scope="module")
def backup(committed_database, tmp_path_factory, runs):
    file = tmp_path_factory.mktemp("backups") / "копия 1.dump"
    with committed_database():
        with change_set(Actor.shell(), "a new issuer") as change:
            store_file(change, name="note.txt", data=b"SET transaction_timeout = 0;\n", origin=Origin.TABLE)
            Party.objects.create(code="X", name="Первое имя")
        with change_set(Actor.shell(), "renamed"):
            Party.objects.filter(code="X").update(name="Второе имя")
        call_command("load", BOOK)
        runs.append(printed("value", "--date=2024-03-29", "--processes=1"))
        with change_set(Actor.shell(), "corrected prices"):
            Quote.objects.update(market_price=F("market_price") + 1)
        runs.extend(printed("value", f"--date=2024-03-{day}", "--processes=1") for day in (29, 31))
        call_command("backup", file)
    return file


@pytest.fixture
def empty(databases, committed_db):
    with databases.new(migrated=False) as url:
        point_at(url)
        yield url


def test_a_restored_copy_keeps_history_and_guards_and_takes_new_changes(backup, empty):
    call_command("restore", backup)

    party, pin = Party.objects.get(code="X"), latest_pin()
    assert SourceFile.objects.get(name="note.txt").read() == b"SET transaction_timeout = 0;\n"
    with pytest.raises(IntegrityError, match="no open change set"):
        Party.objects.update(name="unrecorded")
    with pytest.raises(IntegrityError, match="never change"):
        party.history.update(name="rewritten")
    with change_set(Actor.shell(), "renamed again") as change:
        Party.objects.filter(code="X").update(name="Третье имя")
        Party.objects.create(code="Y", name="Новый")
    assert change.pk == pin + 1
    names = party.history.order_by("history_id").values_list("name", flat=True)
    assert list(names) == ["Первое имя", "Второе имя", "Третье имя"]


def test_a_restored_copy_replays_every_run_and_makes_new_ones(backup, runs, empty):
    call_command("restore", backup)

    assert runs[0]["accounts"] != runs[1]["accounts"]
    for run in runs:
        assert printed("replay", str(run["run"]))["accounts"] == run["accounts"]
    again = printed("value", "--date=2024-03-31", "--processes=1", "--full")
    assert (again["run"], again["accounts"]) == (runs[-1]["run"] + 1, runs[-1]["accounts"])


def test_a_backup_moves_to_an_embedded_installation(backup, tmp_path):
    assert "Restored" in Program(OTSENKA_HOME=tmp_path)("restore", backup).stdout
    with EmbeddedPostgres(tmp_path) as server, psycopg.connect(server.url()) as copy:
        assert copy.execute("SELECT name FROM marketdata_party WHERE code = 'X'").fetchall() == [
            ("Второе имя",)
        ]


def test_a_damaged_backup_restores_nothing(backup, empty, tmp_path):
    (cut := tmp_path / "cut").write_bytes(backup.read_bytes()[:-200])
    with pytest.raises(CommandError, match="Nothing was restored"):
        call_command("restore", cut)
    assert connection.introspection.table_names() == []


def test_nothing_is_ever_overwritten(backup, committed_db):
    with pytest.raises(CommandError, match="not empty"):
        call_command("restore", backup)
    with pytest.raises(CommandError, match="never overwrites"):
        call_command("backup", backup)
    with pytest.raises(CommandError, match="not a backup"):
        call_command("restore", __file__)


def test_a_backup_is_for_its_owner_only(backup):
    assert backup.stat().st_mode & 0o077 == 0
    assert list(backup.parent.iterdir()) == [backup]
