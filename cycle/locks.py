"""A worker holds a session lock on its job. PostgreSQL drops it when the worker dies, which tells us so."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from django.db import Error, connection

from valuation.sql import rows

JOBS = 7_000_002  # The first half of the lock's key; the second is the job's number.
INBOX = 7_000_004


def job_lock(job_id: int) -> AbstractContextManager[bool]:
    """Yields whether the job is ours. It never waits."""
    return _tried({"space": JOBS, "job": job_id})


def inbox_lock() -> AbstractContextManager[bool]:
    return _tried({"space": INBOX, "job": 0})


@contextmanager
def _tried(key: dict[str, int]) -> Iterator[bool]:
    [(taken,)] = rows("SELECT pg_try_advisory_lock(%(space)s, %(job)s)", key)
    try:
        yield taken
    finally:
        try:
            if taken:
                rows("SELECT pg_advisory_unlock(%(space)s, %(job)s)", key)
        except Error:
            connection.close()  # Ending the session is the other way to let go.


def locked_jobs() -> set[int]:
    sql = """SELECT objid::bigint FROM pg_locks
        WHERE locktype = 'advisory' AND classid = %(space)s AND objsubid = 2 AND granted
            AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""
    return {job_id for (job_id,) in rows(sql, {"space": JOBS})}
