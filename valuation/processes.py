"""Sharing a command's work among this machine's cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from django.db import connection, connections

MOST_PROCESSES = 8

Part = TypeVar("Part")
Done = TypeVar("Done")
_work: Callable[[Any], Any]


def usual_processes() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_PROCESSES)


def shared(work: Callable[[Part], Done], parts: Sequence[Part], processes: int) -> Iterator[Done]:
    """What `map` would give. Each process has its own copy of `work`, and of whatever that keeps."""
    processes = min(processes, len(parts))
    # Other processes could not see what an open transaction holds.
    if processes < 2 or connection.in_atomic_block or "fork" not in multiprocessing.get_all_start_methods():
        yield from map(work, parts)
        return
    connections.close_all()
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("fork"), _begin, (work,))
    try:
        yield from pool.map(_do, parts)
    finally:
        pool.shutdown(cancel_futures=True)


def _begin(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _do(part: Any) -> Any:
    return _work(part)
