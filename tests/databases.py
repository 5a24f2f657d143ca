"""The databases of one test session: a template migrated once, and clones of it."""

import itertools
import os
import shutil
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
from django.core.management import call_command
from django.db import connections

from config.database import point_at
from config.embedded.postgres import EmbeddedPostgres

EXTERNAL = os.environ.get("DATABASE_URL")


class Databases:
    """pytest-xdist's workers share `folder`, and through it the embedded server and the names."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.prefix = self.folder.name.replace("-", "_")
        self.template = f"{self.prefix}_template"
        self._numbers = itertools.count()
        self._stack = ExitStack()
        self._server = EXTERNAL

    def url(self, name):
        parts = urlsplit(self._server)
        return f"{parts.scheme}://{parts.netloc}/{name}" + (f"?{parts.query}" if parts.query else "")

    def _connect(self):
        self.folder.mkdir(mode=0o700, exist_ok=True)
        if self._server is None:
            self._server = self._stack.enter_context(EmbeddedPostgres(self.folder)).url()
        return psycopg.connect(self._server, autocommit=True)

    def migrate_template(self):
        with self._connect() as server:
            server.execute("SELECT pg_advisory_lock(hashtext(%s))", [self.template])
            done = self.folder / "migrated"
            if not done.exists():
                if not EXTERNAL:  # Nothing on a throw-away server need reach the disk.
                    server.execute("ALTER SYSTEM SET fsync = off")
                    server.execute("SELECT pg_reload_conf()")
                server.execute(f"DROP DATABASE IF EXISTS {self.template}")
                server.execute(f"CREATE DATABASE {self.template} TEMPLATE template0 ENCODING 'UTF8'")
                point_at(self.url(self.template))
                try:
                    call_command("migrate", verbosity=0, skip_checks=True)
                finally:
                    connections.close_all()
                done.touch()

    @contextmanager
    def new(self, *, migrated=True):
        """Yields the URL of a database that lasts as long as the block."""
        name = f"{self.prefix}_{os.getpid()}_{next(self._numbers)}"
        with self._connect() as server:
            template = self.template if migrated else "template0"
            server.execute(f"CREATE DATABASE {name} TEMPLATE {template} ENCODING 'UTF8'")
            server.execute(f"ALTER DATABASE {name} SET synchronous_commit = off")
        try:
            yield self.url(name)
        finally:
            with self._connect() as server:
                server.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")

    def leave(self):
        self._stack.close()

    def remove_all(self):
        if EXTERNAL and self.folder.exists():
            with self._connect() as server:
                ours = "SELECT datname FROM pg_database WHERE starts_with(datname, %s)"
                for (name,) in server.execute(ours, [self.prefix]).fetchall():
                    server.execute(f"DROP DATABASE {name} WITH (FORCE)")
        shutil.rmtree(self.folder, ignore_errors=True)
