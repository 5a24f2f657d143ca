"""A corrected old price reaches all that it alters, and little else."""

import datetime as dt

import pytest

from audit.changes import latest_pin
from clients.models import Account
from tests.books import approve, figures, load_tables, problems, value
from tests.valuation.engine.composites import F
from tests.valuation.fund_book import publish
from valuation import impact
from valuation.calculation import Calculation
from valuation.impact import affected_dates, assess
from valuation.inputs.changes import ChangedFigures, Changes
from valuation.models import ImpactCheck
from valuation.runs.replay import Replay
from valuation.runs.writing import digest

DAY = dt.timedelta(days=1)
MONDAY = dt.date(2024, 3, 11)
WEEKDAYS = [day for n in range(-10, 120) if (day := MONDAY + n * DAY).weekday() < 5]
LAST = WEEKDAYS[-1]
QUOTE = "date,instrument,venue,currency,market_price,last,open,close,bid,ask,turnover,trade_count,accrued"
TRADES = "id,account,trade_date,settle_date,instrument,side,quantity,price,currency"
HOLDERS = {"I": "ivolga", "S": "solid", "P": "pbs"}


def quote(day, code, price, accrued="", turnover=100_000):
    return f"{day},{code},MOEX,RUB,{price},{price},{price},{price},{price},{price},{turnover},5,{accrued}"


def correct(day, code, price=55, **more):
    """Returns the pins before and after."""
    since = latest_pin()
    load_tables(quotes=f"{QUOTE}\n{quote(day, code, price, **more)}")
    return since, latest_pin()


@pytest.fixture
def market(db):
    """PAUSED last trades on MONDAY until May. OLD becomes NEW, which never trades. X has sold out.

    I has given lots to R, which is therefore reached whenever I is.
    """
    bought = [
        f"{code},{account},2024-03-01,{MONDAY},{code},buy,10,99,RUB"
        for account in (*HOLDERS, "X")
        for code in ("LIQUID", "PAUSED", "OLD", "BOND")
    ]
    sold = [f"out{code},X,2024-03-04,{MONDAY},{code},sell,10,99,RUB" for code in ("LIQUID", "PAUSED")]
    quotes = [
        quote(day, code, 100, "3" if code == "BOND" else "")
        for day in WEEKDAYS
        for code in ("LIQUID", "PAUSED", "OLD", "BOND")
        if code != "PAUSED" or not MONDAY < day < dt.date(2024, 5, 13)
    ]
    load_tables(
        instruments="code,name,kind,currency,face\nBOND,Облигация,bond,RUB,1000\n"
        + "\n".join(f"{code},Акция,share,RUB,1" for code in ("LIQUID", "PAUSED", "OLD", "NEW")),
        listings="instrument,venue,from\n"
        + "\n".join(f"{code},MOEX,2020-01-01" for code in ("LIQUID", "PAUSED", "OLD", "BOND")),
        conversions=f"instrument,date,into,ratio\nOLD,{MONDAY},NEW,2",
        quotes="\n".join([QUOTE, *quotes]),
        accounts="account,client,name,methodology\nX,K,Клиент,ivolga\nR,K,Клиент,ivolga\n"
        + "\n".join(f"{account},K,Клиент,{rules}" for account, rules in HOLDERS.items()),
        trades="\n".join([TRADES, *bought, *sold]),
        transfers="id,account,date,instrument,quantity,to_account\n1,I,2024-03-05,LIQUID,-1,R",
        repos="id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate\n"
        f"1,P,direct,LIQUID,5,{MONDAY},{MONDAY},2024-06-03,400,RUB,20",
    )
    return dict(Account.objects.values_list("pk", "code"))


def reach(market, changes, day):
    return "".join(sorted(market[account] for account in changes.accounts(day)))


def test_a_price_reaches_its_holders_until_the_next_one_and_a_deal_while_it_runs(market):
    changes = ChangedFigures(*correct(MONDAY, "LIQUID"), LAST)
    days = (MONDAY - 3 * DAY, MONDAY, MONDAY + 2 * DAY, dt.date(2024, 5, 31), dt.date(2024, 6, 4))
    assert [reach(market, changes, day) for day in days] == ["", "IPRS", "P", "P", ""]


def test_the_last_price_before_a_pause_reaches_all_of_the_pause(market):
    changes = ChangedFigures(*correct(MONDAY, "PAUSED"), LAST)
    assert [reach(market, changes, dt.date(2024, 5, day)) for day in (8, 15)] == ["IPRS", ""]


def test_a_run_revalues_the_holders_however_old_the_price_since_checks_look_further_back(market):
    assert reach(market, Changes(*correct(MONDAY, "PAUSED"), LAST), LAST) == "IPRS"


@pytest.mark.parametrize("by_turnover", [False, True])
def test_no_figure_that_a_price_alters_is_missed(market, person, by_turnover):
    if by_turnover:
        publish(F.replace("code: fair-value", "code: pbs"), person("methodologist"))
    days = [MONDAY + n * DAY for n in (0, 1, 2, 9, 21, 45, 64, 100)]

    def digests():
        return {
            (day, each.account): digest(each.result.lines)
            for day in days
            for each in Calculation(pin=latest_pin(), day=day).value(market)
        }

    before, last_altered = digests(), set()
    corrections = [
        (MONDAY, "OLD", 55, {}),
        (MONDAY, "BOND", 100, {"accrued": 9}),
        (MONDAY, "PAUSED", 55, {}),
        (MONDAY, "LIQUID", 55, {"turnover": 1}),
        (dt.date(2024, 3, 29), "PAUSED", 70, {}),
        (days[1], "BOND", "", {"accrued": 3}),
    ]
    for day, code, price, more in corrections:
        changes, after = ChangedFigures(*correct(day, code, price, **more), LAST), digests()
        altered = {key for key in after if after[key] != before[key]}
        assert altered, code
        assert [(on, market[a]) for on, a in altered if a not in changes.accounts(on)] == [], code
        last_altered.add(max(altered)[0])
        before = after
    assert days[-1] in last_altered


def test_a_restatement_revalues_only_the_holders_on_each_date_and_equals_full_runs(market, person):
    days, controller = [MONDAY + n * DAY for n in range(3)], person("controller")
    load_tables(trades=f"{TRADES}\nlate,R,{days[2]},{days[2]},PAUSED,buy,1,100,RUB")
    for day in days:
        approve(value(day), controller)
    correct(MONDAY, "PAUSED")
    assert assess()
    assert [each.date for each in affected_dates()] == days
    assert set(ImpactCheck.objects.values_list("pin", flat=True)) == {latest_pin()}

    restated = [value(day) for day in days]
    assert [(bool(run.base), run.revalued_count) for run in restated] == [(True, 4)] * 3
    for run in restated:
        assert Replay(run).check() == []
        full = value(run.date, full=True)
        assert (figures(run), problems(run)) == (figures(full), problems(full))


def test_an_account_is_checked_again_when_only_the_day_before_has_changed_for_it(market):
    """The first account of a methodology to hold a security gives the next day a price to compare with."""
    tuesday = MONDAY + DAY
    load_tables(
        instruments="code,name,kind,currency\nJUMPY,Акция,share,RUB",
        listings="instrument,venue,from\nJUMPY,MOEX,2020-01-01",
        quotes=f"{QUOTE}\n{quote(MONDAY, 'JUMPY', 10)}\n{quote(tuesday, 'JUMPY', 100)}",
        trades=f"{TRADES}\nj,R,{tuesday},{tuesday},JUMPY,buy,1,100,RUB",
    )
    value(MONDAY)
    assert ("price-move", "JUMPY") not in {problem[:2] for problem in problems(value(tuesday))}
    load_tables(
        trades=f"{TRADES}\nj,X,{MONDAY},{MONDAY},JUMPY,buy,1,10,RUB\nk,X,{tuesday},{tuesday},JUMPY,sell,1,100,RUB"
    )
    value(MONDAY)
    partial = value(tuesday)
    assert partial.revalued_count == 2
    assert ("price-move", "JUMPY") in {problem[:2] for problem in problems(partial)}
    assert problems(partial) == problems(value(tuesday, full=True))


def test_a_load_checks_only_so_many_dates_and_leaves_the_rest_to_the_job(market, person, monkeypatch):
    days, controller = [MONDAY + n * DAY for n in range(3)], person("controller")
    for day in days:
        approve(value(day), controller)
    monkeypatch.setattr(impact, "DATES_WHILE_SOMEONE_WAITS", 2)
    correct(MONDAY, "PAUSED")
    assert not assess(at_most=1000)
    assert [each.date for each in affected_dates()] == days[1:]
    assert assess()
    assert [each.date for each in affected_dates()] == days
