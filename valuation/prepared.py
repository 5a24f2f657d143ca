"""For queries that every statement makes. They take far longer to build and plan than to run."""

from collections.abc import Mapping
from typing import Any

import psycopg
from django.db import connection


def prepared(sql: str, params: Mapping[str, Any] | None = None) -> list[Any]:
    """The rows of a query that the connection keeps planned.

    Not for a partitioned table, where a plan that serves every date would open every partition; nor for
    one that statements themselves fill, where a plan made while it was empty would go on scanning it.
    """
    connection.ensure_connection()
    driver = connection.connection
    # Django switches preparing off. Its own cursors bind on the client, so they still never prepare.
    driver.prepare_threshold = 0
    with connection.wrap_database_errors, psycopg.Cursor(driver) as cursor:
        return cursor.execute(sql, params).fetchall()
