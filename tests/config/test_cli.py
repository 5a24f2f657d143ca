import os
import socket
import subprocess
import sys

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.db import connection

from config import database, paths
from tests.conftest import Program

KEY = "k7Qw-3xZp0_Lm9Rt5Yb2Nc8Vd1Hf6Jg4Sa-Ue0Io3Pl7Kj2Mn9Bv5Cx"


def refusal(done):
    assert done.returncode != 0
    assert done.stdout == ""
    assert done.stderr.count("\n") == 1, done.stderr
    return done.stderr


@pytest.fixture
def unreachable():
    """The URL of a port that is ours, and closed."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        yield f"postgres://broker:s3cret@127.0.0.1:{closed.getsockname()[1]}/book"


@pytest.mark.parametrize(("words", "shown"), [(["--help"], "  restore "), (["backup", "-h"], "FILE")])
def test_help_starts_no_server(tmp_path, words, shown):
    assert shown in Program(OTSENKA_HOME=tmp_path)(*words).stdout
    assert not list(tmp_path.iterdir())


def test_an_unknown_command_gets_a_suggestion(tmp_path):
    assert "Did you mean backup?" in refusal(Program(OTSENKA_HOME=tmp_path)("bakup", check=False))
    assert not list(tmp_path.iterdir())


def test_russian_survives_an_ascii_locale(tmp_path):
    program = Program(OTSENKA_HOME=tmp_path, LC_ALL="C", PYTHONUTF8=0, PYTHONCOERCECLOCALE=0)
    assert "'оценить'" in refusal(program("оценить", check=False))


def test_a_home_that_is_a_file_is_refused(tmp_path):
    (file := tmp_path / "file").touch()
    assert str(file) in refusal(Program(OTSENKA_HOME=file)("create_admin", "boss", check=False))


def test_an_unreachable_database_is_refused_without_its_password(unreachable):
    message = refusal(Program(DATABASE_URL=unreachable)("create_admin", "boss", check=False))
    assert "The database in DATABASE_URL is not available" in message
    assert "s3cret" not in message


def test_a_closed_pipe_is_one_line():
    reader, writer = os.pipe()
    os.close(reader)
    done = Program()("--version", check=False, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "The output was cut short: its reader closed the pipe.\n")


@pytest.mark.parametrize(
    "command",
    [
        ["manage.py", "serve"],
        ["-m", "gunicorn", "--config=python:config.gunicorn", "--check-config"],
        ["-m", "celery", "--quiet", "--app=config.celery", "worker"],
        ["-m", "celery", "--quiet", "--app=config.celery", "beat"],
    ],
    ids=["serve", "gunicorn", "worker", "scheduler"],
)
def test_production_does_not_start_without_a_key(unreachable, command):
    environment = Program(DATABASE_URL=unreachable).environment
    done = subprocess.run(
        [sys.executable, *command],
        env=environment,
        cwd=paths.BASE_DIR,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode != 0
    assert "SECRET_KEY is not set" in done.stderr
    assert "Traceback" not in done.stderr


def test_the_deployment_check_is_clean(unreachable):
    program = Program(DATABASE_URL=unreachable, SECRET_KEY=KEY, ALLOWED_HOSTS="otsenka.example")
    assert "no issues" in program("check", "--deploy", "--fail-level=WARNING").stdout


def test_the_embedded_key_is_private_and_lasts(tmp_path):
    key = paths.stored_secret_key(tmp_path)
    assert len(key) >= 50
    assert paths.stored_secret_key(tmp_path) == key != paths.stored_secret_key(tmp_path / "other")
    assert (tmp_path / "secret_key").stat().st_mode & 0o077 == 0


def test_by_default_the_demo_has_a_home_of_its_own(monkeypatch):
    monkeypatch.delenv("OTSENKA_HOME", raising=False)
    assert paths.home(demo=True) != paths.home()


@pytest.mark.parametrize(
    "url", ["sqlite:///book.db", "mysql://a:s3cret@host/book", "postgres://host", "book"]
)
def test_a_url_must_name_a_postgresql_database(url):
    with pytest.raises(ImproperlyConfigured, match="must name a PostgreSQL database"):
        database.connection_settings(url)


def test_a_url_keeps_its_own_options():
    found = database.connection_settings("postgres://a:p%40ss@h:6432/b?sslmode=require&options=-c%20jit%3Don")
    assert (found["PASSWORD"], found["PORT"], found["OPTIONS"]["sslmode"]) == ("p@ss", "6432", "require")
    assert found["OPTIONS"]["options"].endswith("jit=on")


@pytest.mark.parametrize(
    ("version", "encoding", "cause"), [(14, "UTF8", "needs 15"), (15, "WIN1251", "UTF8")]
)
def test_an_unsuitable_server_is_refused(version, encoding, cause):
    with pytest.raises(ImproperlyConfigured, match=cause):
        database.require_suitable(version=version, encoding=encoding)


def test_a_database_from_a_later_version_is_refused(db):
    database.bring_up_to_date()
    with connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO django_migrations (app, name, applied) VALUES ('audit', '9999_next', now())"
        )
    with pytest.raises(ImproperlyConfigured, match=r"audit\.9999_next"):
        database.bring_up_to_date()
