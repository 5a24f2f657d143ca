import datetime as dt
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction

from audit.changes import Actor
from audit.errors import NotPermitted
from reconciliation import comparing
from reconciliation.models import Break, Reconciliation
from reconciliation.operations import check_again
from tests.books import load_tables
from tests.reconciliation.conftest import against, breaks

pytestmark = pytest.mark.usefixtures("book")
UNITS, MONEY = "account,instrument,quantity\n", "account,currency,amount\n"
PARTS = ("theirs", "ours", "difference", "position", "unsettled", "under_deals")
TRADES = "id,account,trade_date,settle_date,instrument,side,quantity,price,currency\n"
REPOS = "id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate\n"


def test_a_file_of_what_has_settled_has_no_breaks():
    done = against(UNITS + "A,GAZP,60\nA,PLZL,900\nA,GOLD,10\nA,FUT,3\nA,RUB,49000\nB,GAZP,5\nB,USD,100")
    assert (done.break_count, done.matched_count, done.account_count, done.skipped_count) == (0, 7, 2, 1)


@pytest.mark.parametrize(
    ("theirs", "cause"), [(67, "as unsettled"), (100, "running deals"), (107, "trade-date position")]
)
def test_a_break_shows_the_parts_of_our_figure(theirs, cause):
    done = against(UNITS + f"A,GAZP,{theirs}\nA,PLZL,900")
    assert breaks(done, *PARTS) == [("A", "GAZP", theirs, 60, theirs - 60, 107, 7, -40)]
    assert cause in done.breaks.get().likely_cause


def test_cash_has_its_parts_too():
    load_tables(deposits="id,account,start,end,amount,currency\n1,A,2025-03-27,2025-04-27,2000,RUB")
    done = against(MONEY + "A,RUB,47000.01")
    assert breaks(done, *PARTS) == [
        ("A", "RUB", Decimal("47000.01"), 47000, Decimal("0.01"), 39300, -700, 7000)
    ]
    assert done.breaks.get().likely_cause == ""


def test_breaks_of_every_kind():
    done = against(UNITS + "A,GAZP,61\nA,NEW,1\nA,WHAT,2\nSHUT,GAZP,3\nWHO,GAZP,4\nWHO,PLZL,0\nA,GONE,0")
    assert breaks(done, "kind", "difference", "row") == [
        ("A", "GAZP", "differs", 1, 2),
        ("A", "NEW", "ours-missing", 1, 3),
        ("A", "PLZL", "theirs-missing", -900, None),
        ("A", "WHAT", "unknown-instrument", 2, 4),
        ("SHUT", "GAZP", "not-open", 3, 5),
        ("WHO", "GAZP", "unknown-account", 4, 6),
    ]
    assert done.break_count == 6


def test_a_file_speaks_only_for_its_assets_and_accounts():
    assert breaks(against(MONEY + "A,RUB,49000")) == []
    assert breaks(against(UNITS + "A,FUT,3")) == []
    assert breaks(against(UNITS + "A,RUB,49000\nA,WHAT,1")) == [("A", "WHAT", "unknown-instrument")]
    assert breaks(against(MONEY + "A,RUB,49000", whole_book=True)) == [("B", "USD", "theirs-missing")]


def test_deals_and_unsettled_trades_follow_conversions():
    load_tables(
        trades=TRADES + "1,C,2025-03-26,2025-03-28,PLZL,buy,2,1,RUB\n2,C,2025-03-27,,PLZL,sell,5,1,RUB",
        repos=REPOS + "1,C,reverse,OLD,3,2025-03-25,2025-03-25,2025-03-28,1,RUB,0",
    )
    assert breaks(against(UNITS + "C,PLZL,1"), *PARTS) == [
        ("C", "NEW", None, 12, -12, 0, 0, 12),
        ("C", "PLZL", 1, 0, 1, 15, 15, 0),
    ]


def test_a_deal_moves_securities_from_its_start_until_its_end():
    load_tables(repos=REPOS + "1,B,direct,GAZP,2,2025-03-10,2025-03-11,2025-03-13,1,RUB,0")
    found = [
        against(UNITS + "B,GAZP,9", day=dt.date(2025, 3, day)).breaks.get().ours for day in range(10, 14)
    ]
    assert found == [5, 3, 3, 5]


def test_a_currency_trade_is_two_cash_legs():
    load_tables(
        trades=TRADES + "1,C,2025-03-26,2025-03-27,YUAN,buy,10,11.5555,RUB\n2,C,2025-03-27,,YUAN,buy,3,1,RUB"
    )
    assert breaks(against(UNITS + "C,GAZP,0\nC,RUB,-115.56"), "ours", "unsettled") == [("C", "CNY", 10, 3)]


def test_cash_that_cannot_be_worked_out_never_agrees():
    load_tables(
        instruments="code,name,kind,currency\nFACELESS,x,bond,RUB",
        trades=TRADES + "1,C,2025-03-26,2025-03-26,FACELESS,buy,1,99,RUB",
    )
    assert breaks(against(MONEY + "C,RUB,0"), "kind", "ours") == [("C", "RUB", "ours-unknown", None)]


def test_batches_do_not_change_the_result(monkeypatch):
    text = UNITS + "B,GAZP,1\nX,GAZP,1\nA,GAZP,1\nY,GAZP,1\nSHUT,GAZP,1\nB,GAZP,1"
    whole = breaks(against(text), *PARTS)
    monkeypatch.setattr(comparing, "BATCH", 1)
    assert breaks(against(text), *PARTS) == whole
    assert len(whole) == 6


def test_checking_again_keeps_the_first_and_reads_the_mended_books():
    first = against(UNITS + "B,GAZP,6", keeper="Depository")
    load_tables(transfers="id,account,quantity\n1,B,6")
    second = check_again(reconciliation=first, actor=Actor.shell())
    assert (breaks(first), breaks(second), second.keeper) == ([("B", "GAZP", "differs")], [], "Depository")
    assert second.change_set.files.get().read() == (UNITS + "B,GAZP,6").encode()


@pytest.mark.parametrize(("model", "field"), [(Reconciliation, "break_count"), (Break, "theirs")])
def test_nothing_stored_can_be_changed(model, field):
    against(UNITS + "B,GAZP,6")
    with pytest.raises(DatabaseError, match="never change"), transaction.atomic():
        model.objects.update(**{field: 0})


def test_a_viewer_may_not_reconcile(person):
    with pytest.raises(NotPermitted):
        against(UNITS + "B,GAZP,6", actor=Actor.of(person("viewer")))
