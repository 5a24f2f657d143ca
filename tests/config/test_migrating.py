import subprocess

import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from config.backups import UNPORTABLE
from config.database import point_at
from config.embedded.postgres import installation
from valuation.inputs.forgetting import install_triggers


def schema(url):
    dump = [installation() / "bin/pg_dump", "--schema-only", "--restrict-key=same", url]
    return UNPORTABLE.sub(b"", subprocess.run(dump, capture_output=True, check=True).stdout).decode()


@pytest.mark.once
def test_shortened_migrations_give_the_schema_that_plain_ones_do(databases, committed_db):
    with databases.new(migrated=False) as plain:
        point_at(plain)
        executor = MigrationExecutor(connection)  # It sends no signal, so nothing is shortened.
        executor.migrate(executor.loader.graph.leaf_nodes())
        install_triggers()
        assert "CREATE TRIGGER" in schema(plain)
        assert schema(plain) == schema(committed_db)
