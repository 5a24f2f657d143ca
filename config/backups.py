"""Backups in pg_dump's custom format. The database holds everything, source files included."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.db import connection
from django.utils.translation import gettext
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from audit.errors import Refused
from config.embedded.postgres import installation

MARK = "audit_changeset"
# What pg_dump 18 writes and another server may refuse: a setting that is new in 17, and an
# internal column option of 15.20, which only that release's own pg_dump knows to leave out.
UNPORTABLE = re.compile(
    rb"^SET transaction_timeout = 0;$"
    rb"|^ALTER TABLE .* SET \(pg_attver=\d+\);$|, pg_attver=\d+|pg_attver=\d+, ",
    re.MULTILINE,
)


def back_up(target: Path) -> None:
    """One consistent snapshot, taken while work goes on. The file appears only when it is whole."""
    if MARK not in connection.introspection.table_names():
        raise Refused(gettext("There is nothing to back up: this database has no Otsenka tables."))
    if target.exists():
        raise Refused(gettext("%(file)s exists. A backup never overwrites a file.") % {"file": target})
    if not target.parent.is_dir():
        raise Refused(gettext("There is no folder %(folder)s.") % {"folder": target.parent})
    descriptor, draft = tempfile.mkstemp(dir=target.parent, prefix=".backup-")
    os.close(descriptor)
    try:
        with _client("pg_dump", "--format=custom", f"--file={draft}", stderr=subprocess.PIPE) as dump:
            errors = dump.communicate()[1]
        if dump.returncode:
            raise Refused(gettext("The backup failed: %(cause)s") % {"cause": _paragraph(errors)})
        Path(draft).rename(target)
    finally:
        Path(draft).unlink(missing_ok=True)


def restore(source: Path) -> None:
    """All or nothing, and only into an empty database, so that it can never destroy anything."""
    if not source.is_file():
        raise Refused(gettext("There is no file %(file)s.") % {"file": source})
    reader = [_program("pg_restore"), str(source.absolute())]
    if MARK.encode() not in subprocess.run([*reader, "--list"], capture_output=True).stdout:
        raise Refused(gettext("%(file)s is not a backup of Otsenka.") % {"file": source})
    if connection.introspection.table_names():
        raise Refused(
            gettext("This database is not empty. Restore into a new database or an empty OTSENKA_HOME.")
        )
    # The script ends with COMMIT, which a damaged file never reaches.
    reader += ["--file=-", "--single-transaction", "--no-owner", "--no-privileges", "--no-comments"]
    options = ["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"]
    with tempfile.TemporaryFile() as errors:
        with (
            subprocess.Popen(reader, stdout=subprocess.PIPE, stderr=errors) as script,
            suppress(BrokenPipeError),
            _client(
                "psql", *options, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=errors
            ) as psql,
        ):
            _pass_on(script.stdout, psql.stdin)
        if script.returncode or psql.wait():
            errors.seek(0)
            raise Refused(gettext("Nothing was restored: %(cause)s") % {"cause": _paragraph(errors.read())})
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def _pass_on(script: Any, psql: Any) -> None:
    for line in script:
        psql.write(UNPORTABLE.sub(b"", line))
        if line.startswith(b"COPY "):  # The data begins, and passes untouched.
            break
    shutil.copyfileobj(script, psql)


def _program(name: str) -> str:
    return str(installation() / "bin" / name)


def _client(name: str, *arguments: str, **streams: Any) -> "subprocess.Popen[bytes]":
    """The password goes by the environment: any user can read a command line."""
    given: dict[str, Any] = conninfo_to_dict(os.environ["DATABASE_URL"])
    password = {"PGPASSWORD": given.pop("password")} if "password" in given else {}
    command = [_program(name), "--no-password", f"--dbname={make_conninfo(**given)}", *arguments]
    return subprocess.Popen(command, env=os.environ | password, **streams)


def _paragraph(output: bytes) -> str:
    return " ".join(output.decode(errors="replace").split())[:600]
