"""The sample book under the two sample methodologies, from files to stored runs."""

import datetime as dt
import io
import json
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from audit.errors import Refused
from tests.books import approve, figures, load_tables, value
from tests.control.book import upload
from tests.valuation.engine.composites import EXAMPLES, F, T, changed
from tests.valuation.fund_book import DAY, load_fund_book, publish
from valuation.impact import affected_dates, assess
from valuation.models import Carried
from valuation.runs.replay import Replay

# The deposit has earned 27 days of 14%; the receivable is 119 days late.
MONEY = {"cash RUB": "21479.45", "cash TWD": "2560.60", "deposit RUB": "1010356.16", "tax RUB": "-1300.00"}


def command(*arguments):
    call_command(*arguments, stdout=(output := io.StringIO()), stderr=io.StringIO())
    return output.getvalue()


def printed():
    run = json.loads(command("value", "--date", str(DAY), "--format", "json"))
    return run, {f"{line['kind']} {line['item']}": line["value"] for line in run["accounts"][0]["lines"]}


def test_the_book_under_the_trust_manager_s_rules(db, person):
    load_fund_book(T, person("methodologist"))
    run, values = printed()
    assert values == MONEY | {
        "security GOS": "97500.00",  # Weighted.
        "security SEVR": "60000.00",  # Cost.
        "security STAL": "103000.00",  # SPB had the greater turnover.
        "security STALB": "99500.00",  # The mid of 96.5, and 30 accrued.
        "other-receivable RUB": "140000.00",
    }
    assert (run["levels"], [problem["code"] for problem in run["problems"]]) == ([], ["overdue"])


def test_the_book_at_fair_value(db, person):
    load_fund_book(F, person("methodologist"))
    run, values = printed()
    assert values == MONEY | {
        "security GOS": "97500.00",  # Weighted, since the bid is below the low.
        "security SEVR": "75000.00",
        "security STAL": "100500.00",  # MOEX is active with the trades of the 10th.
        "security STALB": "99447.07",
        "other-receivable RUB": "150000.00",
    }
    assert [tuple(each.values()) for each in run["levels"]] == [
        (1, 2, "198000.00"),
        (2, 1, "99447.07"),
        (3, 1, "75000.00"),
    ]
    assert json.loads(command("replay", str(run["run"]), "--format", "json")) == run
    assert "Level 2" in command("replay", str(run["run"]), "--format", "summary")


CHANGES = [
    ("coupons", "instrument,start,amount\nSTALB,2027-08-23,31"),
    ("faces", "instrument,date,face\nSTALB,2027-08-23,600"),
    ("offers", "instrument,offeror,from,to,price\nSTALB,VOLGA,2027-08-17,2027-08-23,100"),
    ("spreads", "list,date,spread\ngroup-2,2026-11-20,2.7"),
    ("curves", "date,b1\n2026-11-23,1330"),
    ("lists", "list,subject,from\ngroup-1,STALB,2026-11-01"),
    ("appraisals", "instrument,date,price\nSEVR,2026-11-01,760"),
    ("cross_rates", "date,currency,dollars\n2026-11-23,TWD,0.032"),
    ("rates", "date,currency,nominal,rate\n2026-11-21,USD,1,83"),
    ("deposits", "id,account,rate\nD-1,DU-1,15"),
    ("debts", "id,account,paid\nN-1,DU-1,2026-11-23"),
    ("events", "subject,kind,from\nPLAIN,bankruptcy,2026-11-01"),
    ("quotes", "date,instrument,venue,board,trade_count\n2026-11-10,STAL,MOEX,TQBR,5"),
]


@pytest.mark.once
def test_each_new_input_reaches_a_partial_run_and_an_approved_date(db, person):
    load_fund_book(F, person("methodologist"))
    load_tables(parties="code,name\nPLAIN,Должник", debts="id,account,debtor\nZ-1,DU-1,PLAIN")
    first = run = value(DAY)
    approve(first, person("controller"))
    for kind, text in CHANGES:
        load_tables(**{kind: text})
        assess()
        before, run = run, value(DAY)
        assert run.total != before.total, kind
        assert [each.difference for each in affected_dates()] == [run.total - first.total], kind
    assert figures(run) == figures(value(DAY, full=True))
    assert Replay(first).check() == Replay(run).check() == []


def test_a_later_coupon_or_a_curve_revalues_nothing_where_nobody_discounts(db, person):
    load_fund_book(T, person("methodologist"))
    value(DAY)
    load_tables(**dict(CHANGES[:5]))
    run = value(DAY)
    assert (run.base is not None, run.revalued_count) == (True, 0)


def test_the_last_payment_of_interest_is_carried_forward(db, person):
    load_fund_book(T, person("methodologist"))
    load_tables(
        cash="id,account,date,currency,amount\n" + "\n".join(f"c{n},DU-1,2026-09-02,RUB,0" for n in range(20))
    )
    value(DAY)
    assert Carried.objects.exists()
    run = value(DAY + dt.timedelta(days=1))
    assert [line[6] for line in figures(run)["DU-1"] if line[0] == "deposit"] == [Decimal("1010739.73")]


def test_moving_within_a_level_is_no_drop(db, person):
    load_fund_book(F, person("methodologist"))
    value(DAY)
    load_tables(
        quotes="date,instrument,venue,currency,close,turnover,trade_count\n2026-11-24,GOS,MOEX,RUB,97,5,1"
    )
    dropped = value(DAY + dt.timedelta(days=1)).problems.filter(cause__code="step-drop")
    assert "GOS" not in {problem.cause.item for problem in dropped}


def test_an_example_that_fails_stops_the_check_and_publishing(db, person, tmp_path):
    assert "Examples passed: 8." in command("methodology", "check", str(EXAMPLES / "trust-manager.yaml"))
    (file := tmp_path / "t.yaml").write_text(
        text := changed(T, ("max_spread_percent: 5", "max_spread_percent: 0.3")), "utf-8"
    )
    said = "“Clause 5: the mid” expects 993, step mid, and the rules give no value.*spread is 0.40 percent"
    with pytest.raises(CommandError, match=said):
        command("methodology", "check", str(file))
    with pytest.raises(Refused, match=said):
        publish(text, person("methodologist"))


def test_the_schema_is_printed():
    assert "active_markets" in json.loads(command("methodology", "schema"))["properties"]


def test_an_earlier_days_turnover_changed_by_hand_needs_a_second_person(db, person):
    load_fund_book(F, person("methodologist"))
    anna = person("controller")
    upload(anna, quotes="date,instrument,venue,board,turnover\n2026-11-10,STAL,MOEX,TQBR,1")
    with pytest.raises(Refused, match="by hand"):
        approve(value(DAY), anna)
