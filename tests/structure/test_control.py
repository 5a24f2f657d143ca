"""Under Solid, with prices that stay at 100."""

import datetime as dt
from decimal import Decimal as D

import pytest
from django.db import IntegrityError, transaction

from clients.models import Account
from structure import control, queries
from structure.models import Breach, Control, Untested
from tests.books import load_tables, value
from tests.intake.files import refused
from tests.structure.book import FRI, LIMITS, MON, THU, TUE, WED, build, limits, trades
from valuation.runs import starting


@pytest.fixture(autouse=True)
def book(db):
    build()


def breaches(run, code="A"):
    found = Breach.objects.filter(run=run, account__code=code)
    return {b.subject: (b.side, b.share, b.excess) for b in found}


def began(run):
    return dict(Breach.objects.filter(run=run).values_list("subject", "since"))


def structure(run):
    return queries.structure_of(run, Account.objects.get(code="A").pk)[0]


def test_shares_by_kind_issuer_and_currency():
    limits("A,share,,,,40", "A,deposit,,,5,", "A,,BANK,,,29.99", "A,,,USD,10,10", "A,cash,,,50,")
    run = value(MON)
    assert breaches(run) == {
        "share": ("maximum", 50, 10_000),
        "deposit": ("minimum", 0, -5_000),
        "BANK": ("maximum", 30, 10),
    }
    summary = run.control
    assert (summary.account_count, summary.breached_count, summary.new_count) == (1, 1, 3)


def test_any_one_issuer_leaves_out_those_with_their_own_maximum():
    limits("A,,*,,,10")
    assert breaches(value(MON)).keys() == {"BANK", "instrument:NOBODY"}
    limits("A,,BANK,,,30")
    assert breaches(value(MON)) == {"instrument:NOBODY": ("maximum", 20, 10_000)}


def test_unsettled_trades_are_taken_out():
    limits("A,,BANK,,,25")
    trades(f"1,A,{TUE},{THU},SBER,sell,300,100", f"2,A,{TUE},,NOBODY,buy,50,90")
    run = value(TUE)
    assert breaches(run) == {"BANK": ("maximum", 30, 5_000)}  # Sold, but not yet delivered.
    assert structure(run).base == 100_000
    assert breaches(value(THU)) == {}


def test_the_base_has_margin_and_deposits_but_no_debts_or_option_lines():
    load_tables(
        instruments="code,name,kind,currency,underlying,option_type,strike\nCALL,Call,option,RUB,SBER,call,50",
        quotes=f"date,instrument,venue,currency,margin\n{MON},CALL,MOEX,RUB,700",
        deposits=f"id,account,start,end,amount,currency\n1,A,{MON},{FRI},15000,RUB",
        repos=f"""id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate
            1,A,direct,SBER,100,{MON},{MON},{FRI},9000,RUB,10""",
        loans=f"""id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate
            1,A,lent,SBER,100,2024-03-01,2024-03-01,{FRI},9000,RUB,10""",
    )
    trades(f"1,A,{MON},,CALL,buy,10,5")
    found = structure(value(MON))
    kinds = {subject: amount for (by, subject), amount in found.groups.items() if by == "kind"}
    assert kinds == {"share": 50_000, "deposit": 15_000, "margin": 7_000, "cash": 37_000}
    assert found.base == 109_000


def test_a_breach_keeps_the_day_it_began_until_it_ends():
    limits("A,share,,,,45")
    trades(f"1,A,{WED},{WED},SBER,sell,100,100", f"2,A,{THU},{THU},SBER,buy,100,100")
    found = [began(value(day)).get("share") for day in (MON, TUE, WED, THU, FRI)]
    assert found == [MON, MON, None, THU, THU]


def test_running_an_earlier_date_again_moves_the_beginning():
    limits("A,share,,,,45")
    for day in (MON, TUE, WED, THU):
        value(day)
    trades(f"1,A,{TUE},{TUE},SBER,sell,100,100", f"2,A,{WED},{WED},SBER,buy,100,100")
    value(TUE)
    assert began(value(THU)) == began(value(FRI)) == {"share": WED}


def test_the_beginning_moves_for_an_account_that_is_not_revalued():
    limits("A,share,,,,45")
    for day in (MON, TUE, WED):
        value(day)
    trades(f"1,A,{TUE},{TUE},SBER,sell,100,100", f"2,A,{WED},{WED},SBER,buy,100,100")
    assert began(value(THU)) == {"share": MON}
    value(TUE)
    again = value(THU)
    assert (again.revalued_count, began(again)) == (0, {"share": WED})


def test_chunks_add_up_to_the_runs_findings(monkeypatch):
    monkeypatch.setattr(starting, "SMALLEST_CHUNK", 1)
    limits("A,share,,,,45", "B,cash,,,,50")
    runs = [value(MON), value(TUE), value(TUE)]
    assert [began(run) for run in runs] == [{"share": MON, "cash": MON}] * 3
    counts = Control.objects.order_by("run").values_list("account_count", "breached_count", "new_count")
    assert list(counts) == [(2, 2, 2), (2, 2, 0), (2, 2, 0)]


def test_limits_are_dated():
    load_tables(limits=f"account,kind,from,to,maximum\nA,share,{TUE},,45\nA,share,{WED},{WED},40")
    runs = [value(day) for day in (MON, TUE, WED, THU)]
    assert [Control.objects.filter(run=run).exists() for run in runs] == [False, True, True, False]
    assert (began(runs[2]), breaches(runs[2])["share"][2]) == ({"share": TUE}, 10_000)


def test_what_cannot_be_tested_is_stated_and_ends_no_breach():
    limits("A,share,,,,45", "B,cash,,,50,")
    load_tables(
        cash=f"id,account,date,currency,amount\n8,A,{TUE},CHF,1\n9,A,{WED},CHF,-1\n9,B,{TUE},RUB,-1000"
    )
    value(MON)
    run = value(TUE)
    untested = Untested.objects.filter(run=run).order_by("account__code")
    assert list(untested.values_list("base", "unvalued")) == [(100_000, ["CHF"]), (0, [])]
    assert (breaches(run), breaches(run, "B")) == ({"share": ("maximum", None, None)}, {})
    assert began(value(WED)) == {"share": MON}


def test_a_what_if_run_tests_nothing():
    limits("A,share,,,,45")
    value(MON)
    assert not Control.objects.filter(run=value(TUE, methodology="pbs")).exists()
    assert began(value(WED)) == {"share": MON}


def test_a_second_run_redoes_only_what_changed(monkeypatch):
    limits("A,share,,,,45", "B,cash,,,,50")
    first, read, original = value(MON), [], control.HoldingsReader.read
    monkeypatch.setattr(
        control.HoldingsReader, "read", lambda s, ids, lines: read.extend(ids) or original(s, ids, lines)
    )
    limits("B,cash,,,,60")
    second = value(MON)
    assert (second.base, read) == (first, [Account.objects.get(code="B").pk])
    assert (breaches(second), breaches(second, "B")["cash"][2]) == (breaches(first), 400)
    trades(f"1,A,{MON},{MON},SBER,sell,100,100")
    assert began(value(MON)) == {"cash": MON}
    assert breaches(first, "B")["cash"][2] == D(500)


def test_with_no_limits_it_costs_one_query(django_assert_num_queries):
    run = value(MON)
    with django_assert_num_queries(1):
        control.conclude(run)


def test_findings_never_change():
    limits("A,share,,,,45")
    value(MON)
    with pytest.raises(IntegrityError, match="never change"), transaction.atomic():
        Breach.objects.update(since=dt.date(2020, 1, 1))


def test_limits_load_in_russian():
    load_tables(
        лимиты="счёт;вид актива;эмитент;с;не более\nA;акции;;01.01.2024;45,5%\nA;;любой;01.01.2024;25"
    )
    assert breaches(value(MON)) == {"share": ("maximum", 50, 4_500), "BANK": ("maximum", 30, 5_000)}


def test_bad_limits_are_named():
    rows = {
        "A,share,BANK,,,10": "exactly one of",
        "A,,,,,10": "exactly one of",
        "A,bond,,,,": "needs a minimum",
        "A,fund,,,20,10": "above the maximum",
        "A,,*,,1,10": "only a maximum",
        "A,,NOONE,,,10": "Unknown party",
        "A,fx,,,,10": "is not one of",
    }
    problems = refused({"limits.csv": "\n".join([LIMITS, *(f"2024-01-01,{row}" for row in rows)])})
    for row, cause in enumerate(rows.values(), 2):
        assert any(f"row {row}" in problem and cause in problem for problem in problems), cause
