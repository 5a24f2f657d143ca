"""Work that a command shares among processes."""

import pytest

from audit.errors import Refused
from tests.books import value
from valuation.processes import shared
from valuation.runs import replay
from valuation.runs.replay import Replay
from valuation.sql import execute


def test_a_shared_replay_finds_what_one_process_does(committed_db, book, monkeypatch):
    run = value(methodology="solid")
    execute(
        "SET session_replication_role = replica;"
        "UPDATE valuation_accountvaluation SET total = total + 1 WHERE account_id % 2 = 0"
    )
    monkeypatch.setattr(replay, "SMALLEST_CHUNK", 1)
    alone, together = Replay(run), Replay(run)
    list(alone.accounts())
    assert together.check(processes=2) == alone.differences
    assert [difference.what for difference in alone.differences] == ["total"] * (run.account_count // 2)
    assert together.problems == alone.problems != {}


def test_a_refusal_in_another_process_reaches_the_caller():
    def work(part):
        if part == 2:
            raise Refused("No.")

    with pytest.raises(Refused, match="No"):
        list(shared(work, range(5), 2))
