import datetime as dt
import json
import threading
from decimal import Decimal

import pytest
from django.db import connection

from audit.changes import Actor, change_set
from audit.errors import NotPermitted, Refused
from clients.models import CashFlow
from marketdata import calendar
from tests.books import FRIDAY, approve, figures, load_tables, problems, value
from tests.valuation.corrections import CORRECTIONS
from valuation.models import Carried, Chunk, Decision, Line, Run
from valuation.runs import starting
from valuation.runs.replay import Replay
from valuation.runs.starting import start_run
from valuation.runs.working import work_on
from valuation.runs.writing import Writer
from valuation.sql import execute

MIXED = """account,methodology
derivatives,solid
illiquid,solid
unsettled,solid
currencies,pbs
repo-direct,pbs"""


def whole(run):
    counts = (run.account_count, run.incomplete_count, run.line_count, run.total, run.by_step)
    return figures(run), problems(run), counts


def test_after_each_kind_of_change_a_partial_run_equals_a_full_one_and_the_first_still_replays(book):
    load_tables(accounts=MIXED)
    first = before = value()
    for name, tables in CORRECTIONS.items():
        load_tables(**tables)
        partial, full = value(), value(full=True)
        assert whole(partial) == whole(full), name
        assert figures(partial) != figures(before), name
        before = full
    assert Replay(first).check() == Replay(partial).check() == []


def test_only_the_holders_of_a_corrected_price_are_revalued(book):
    first = value()
    load_tables(**CORRECTIONS["price"])
    load_tables(quotes="date,instrument,venue,currency,market_price\n2024-04-01,GOV,MOEX,RUB,1")
    load_tables(instruments="code,name\nBOTH,Другое имя")
    second = value()
    assert (second.base, second.revalued_count, second.account_count) == (first, 1, 12)
    assert second.total - first.total == Decimal("8714.55")  # 1,230,000 × (0.03 − 0.022915)
    assert value().revalued_count == 0


def test_a_decision_is_stored_once_however_many_chunks_use_it(book, monkeypatch):
    monkeypatch.setattr(starting, "SMALLEST_CHUNK", 1)
    run = start_run(day=FRIDAY, actor=Actor.shell())
    for _ in range(run.chunks.count()):  # A new worker for each chunk.
        with pytest.raises(KeyboardInterrupt):
            work_on(run.pk, chunk_done=stop)
    assert not Run.objects.complete().exists()
    run = work_on(run.pk)
    assert Decision.objects.filter(run=run, item="BOTH").count() == 1
    assert Line.objects.filter(run=run, item="BOTH").count() == 5
    assert whole(run) == whole(value(full=True))


def stop():
    raise KeyboardInterrupt


def test_starting_or_working_twice_makes_one_run(book):
    run = start_run(day=FRIDAY, actor=Actor.scheduler(), token="nightly")
    assert start_run(day=FRIDAY, actor=Actor.scheduler(), token="nightly") == run
    assert work_on(run.pk).line_count == work_on(run.pk).line_count == Line.objects.count() == 79


def test_workers_share_a_run(committed_db, book, at_once, monkeypatch):
    monkeypatch.setattr(starting, "SMALLEST_CHUNK", 1)
    run = start_run(day=FRIDAY, actor=Actor.shell())
    assert at_once(*[lambda: work_on(run.pk)] * 3) == []
    run.refresh_from_db()
    assert whole(run) == whole(value(full=True))


def test_an_error_fails_the_run_and_leaves_no_result(book, monkeypatch):
    monkeypatch.setattr(Writer, "store", lambda self: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        value()
    run = Run.objects.get()
    assert (run.state, "ZeroDivisionError" in run.error, Chunk.objects.count()) == ("failed", True, 0)
    with pytest.raises(Refused, match="not complete"):
        Replay(run)


def test_a_slow_import_that_commits_during_a_run_is_not_in_it(committed_db, book, monkeypatch):
    monkeypatch.setattr(starting, "SMALLEST_CHUNK", 1)
    untouched = figures(value())
    written, may_commit = threading.Event(), threading.Event()

    def slow_import():
        with change_set(Actor.shell(), "slow import"):
            load_tables(**CORRECTIONS["price"], **CORRECTIONS["cash"], **CORRECTIONS["rate"])
            written.set()
            may_commit.wait(60)
        connection.close()

    def commit_it():
        may_commit.set()
        importer.join()

    importer = threading.Thread(target=slow_import)
    importer.start()
    assert written.wait(60)
    run = work_on(start_run(day=FRIDAY, actor=Actor.shell(), full=True).pk, chunk_done=commit_it)
    assert CashFlow.objects.filter(ref="9").exists()
    assert figures(run) == untouched != figures(value())
    assert Replay(run).check() == []


def test_a_later_list_of_holidays_does_not_disturb_replay(book, monkeypatch):
    run = value(methodology="solid")
    monkeypatch.setattr(calendar._russia(), "is_working_day", lambda day: day != FRIDAY)
    assert value(methodology="solid").total != run.total
    assert Replay(run).check() == []


def test_replay_finds_a_figure_that_was_tampered_with(book):
    run = value()
    execute("SET LOCAL session_replication_role = replica")  # Only a superuser can switch the guards off.
    execute("UPDATE valuation_packedlines SET lines = replace(lines, '28185.45', '28185.46')")
    [difference] = Replay(run).check()
    assert difference == ("shares", "security PENNY level-1", "1230000 → 28185.46", "1230000 → 28185.45")


def test_raw_sql_cannot_change_a_result_or_an_approval(book, controller, sql_is_refused):
    run = value()
    approve(run, controller.user)
    results = ["packedlines", "decision", "accountvaluation"]
    tables = [*results, *(f"{name}_2024_03" for name in results), "problem", "cause", "signoff", "approval"]
    for table in tables:
        column = "date" if table.split("_")[0] in results else "id"
        sql_is_refused(f"UPDATE valuation_{table} SET {column} = {column}", "never change")
        sql_is_refused(f"DELETE FROM valuation_{table}", "never change")
        sql_is_refused(f"SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE valuation_{table} CASCADE", "refused")
    sql_is_refused("INSERT INTO valuation_line SELECT * FROM valuation_line", "never change")
    into = "valuation_packedlines (run_id, account_id, date, decision_keys, lines)"
    sql_is_refused(f"INSERT INTO {into} VALUES ({run.pk}, -1, '{run.date}', '{{}}', 'x')", "finished run")
    sql_is_refused("UPDATE valuation_run SET total = 0", "finished run never changes")
    sql_is_refused("DELETE FROM valuation_run", "never deleted")
    sql_is_refused(
        "INSERT INTO valuation_accountvaluation (run_id, account_id, date, version_id, computed_in, digest, "
        f"line_count, complete, total, causes, exposures) "
        f"VALUES ({run.pk}, 0, '{FRIDAY}', 1, 1, 0, 0, true, 0, '{{}}', '{{}}')",
        "finished run never changes",
    )


def test_a_problem_is_raised_once_with_its_accounts_and_roubles(book):
    [stale] = value().problems.filter(cause__code="stale-price", cause__item="AMORT")
    assert (stale.account_count, stale.roubles) == (2, Decimal("29658.00") + Decimal("37072.50"))


def test_a_security_that_falls_to_zero_counts_for_what_it_was_worth(book):
    load_tables(accounts="account,methodology\nshares,solid")
    value()
    run = value(dt.date(2024, 4, 1))
    [drop] = run.problems.filter(cause__code="step-drop", cause__item="PENNY")
    assert drop.roubles == Decimal("28185.45")
    assert drop.cause.message == "PENNY has dropped from step market on 2024-03-29 to zero."


def test_no_quotes_for_the_price_day_blocks_even_a_book_of_cash(db):
    load_tables(accounts="account,client,name,methodology\nA,C,N,solid")
    [problem] = value(dt.date(2024, 1, 2)).problems.blocking()
    assert problem.cause.message == "There are no MOEX quotes of any market for 2023-12-29."


def test_a_market_with_no_quotes_blocks_its_holders(book):
    [problem] = value(dt.date(2024, 4, 1)).problems.filter(cause__code="feed-missing")
    assert (problem.cause.params["market"], problem.account_count) == ("bonds", 4)


def test_an_account_closed_with_assets_is_reported_as_it_leaves_the_book(book):
    load_tables(**CORRECTIONS["closed account"])
    load_tables(accounts="account,client,name,methodology,closed\nempty,C1,Клиент 1,solid,2024-03-28")
    run = value()
    [problem] = run.problems.filter(cause__code="closed-with-assets")
    assert (problem.cause.item, problem.roubles, run.account_count) == ("actions", Decimal("50470.00"), 11)
    assert Replay(run).check() == []
    assert not value(dt.date(2024, 3, 30)).problems.filter(cause__code="closed-with-assets").exists()


def test_a_viewer_cannot_start_a_run(book, person):
    with pytest.raises(NotPermitted):
        value(by=person("viewer"))


class TestHoldingsCarriedForward:
    @pytest.fixture(autouse=True)
    def busy_account(self, book):
        churn = [
            f"C{n}{side},lots,2024-02-{n:02},2024-02-{n:02},{code},{side},5,{60 + n},RUB"
            for n in range(1, 21)
            for side in ("buy", "sell")
            for code in ["GOV" if n % 2 else "OLD"]
        ]
        header = "id,account,trade_date,settle_date,instrument,side,quantity,price,currency"
        rest = ["G,lots,2024-02-21,2024-02-22,GOV,buy,7,61,RUB", "O,lots,2024-02-21,,OLD,buy,7,61,RUB"]
        rest += ["D,lots,2024-03-20,2024-03-20,DOLLAR,buy,1,90,RUB"]
        load_tables(trades="\n".join([header, *churn, *rest]))
        value(dt.date(2024, 3, 25))
        assert self.carried()

    def carried(self):
        return Carried.objects.filter(account__code="lots")

    def test_the_next_run_uses_them_and_replays_without_them(self):
        day, _cash, *rest = json.loads(self.carried().get().holdings)
        self.carried().update(holdings=json.dumps([day, {"RUB": "1"}, *rest]))
        assert [difference.what for difference in Replay(value()).check()] == ["cash RUB", "total"]

    def test_an_account_to_which_nothing_happens_is_not_carried_again(self):
        before = dict(Carried.objects.values_list("account__code", "date"))
        load_tables(cash="id,account,date,currency,amount\n9,shares,2024-03-26,RUB,5")
        assert Replay(value(dt.date(2024, 3, 26))).check() == []
        again = {
            code
            for code, day in Carried.objects.values_list("account__code", "date")
            if day != before.get(code)
        }
        assert "shares" in again and len(again) < len(before) / 2

    def test_later_rows_leave_them_in_place(self):
        load_tables(cash="id,account,date,currency,amount\n9,lots,2024-03-26,RUB,5", **CORRECTIONS["price"])
        assert self.carried()
        assert Replay(value()).check() == []

    @pytest.mark.parametrize(
        "tables",
        [
            *(CORRECTIONS[name] for name in ("trade", "trade moved past the date", "coupon", "split")),
            {"transfers": "id,account,void\n2,lots,yes"},
            {"cash": "id,account,amount\n1,lots,1"},
            {"instruments": "code,face\nGOV,500"},
            {"faces": "instrument,date,face\nGOV,2024-02-22,500"},
            {"quotes": "date,instrument,venue,currency,accrued\n2024-02-22,GOV,MOEX,RUB,1"},
            {"conversions": "instrument,date,into,ratio\nNEW,2024-03-21,NEW,3"},
            {"rates": "date,currency,nominal,rate\n2024-03-20,USD,1,80"},
        ],
        ids=lambda tables: next(iter(tables)),
    )
    def test_a_change_to_the_past_drops_them(self, tables):
        load_tables(**tables)
        assert not self.carried()
        assert Replay(value()).check() == []

    def test_a_run_whose_inputs_have_moved_on_carries_nothing(self):
        load_tables(**CORRECTIONS["trade"])
        run = start_run(day=FRIDAY, actor=Actor.shell())
        load_tables(trades="id,account,quantity\nT2,lots,22")
        work_on(run.pk)
        assert not self.carried()
