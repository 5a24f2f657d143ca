"""Clients keep reading while the date that they read is valued again."""

import json
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event
from urllib.request import ProxyHandler, Request, build_opener

from tests.books import FRIDAY

PATHS = (
    "",
    "A-1/valuations/",
    "A-1/valuations/2024-03-29/lines/0/",
    "A-1/statements/2024-03-29/",
    "A-1/statements/2024-03-29/",  # Two readers race to have the statement issued.
)
BEFORE, AFTER = "31372.00", "31500.00"


def test_concurrent_readers_meet_no_error_during_a_run(site, book, new_key):
    book.approve(FRIDAY)
    headers = {"Authorization": f"Bearer {new_key(rate_limit=100_000)[1]}"}
    reading, restated = Barrier(len(PATHS) + 1, timeout=60), Event()

    def get(path):
        """Any status but success raises."""
        request = Request(f"{site}/api/v1/accounts/{path}", headers=headers)
        with build_opener(ProxyHandler({})).open(request, timeout=30) as answer:
            return json.load(answer)

    def read(path):
        answers = [get(path)]
        reading.wait()
        while not restated.wait(0.02):
            answers.append(get(path))
        return [*answers, get(path)]

    with ThreadPoolExecutor(len(PATHS)) as pool:
        readers = [pool.submit(read, path) for path in PATHS]
        try:
            reading.wait()
            book.reprice(FRIDAY, 300)
            book.approve(FRIDAY, reason="A corrected price")
        finally:
            restated.set()
    answered = [reader.result() for reader in readers]
    for statements in answered[-2:]:
        totals = [statement["total"] for statement in statements]
        assert totals == sorted(totals)
        assert set(totals) == {BEFORE, AFTER}
