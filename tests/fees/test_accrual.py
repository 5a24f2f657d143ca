"""The fee that a methodology deducts before it is charged."""

import datetime as dt
from decimal import Decimal

import pytest

from audit.changes import Actor, latest_pin
from fees import approval, operations
from fees.periods import Span
from tests.books import approve, figures, load_tables, value
from tests.valuation.engine.composites import T
from tests.valuation.fund_book import publish
from valuation.impact import affected_dates, assess
from valuation.runs.replay import Replay


def september(day):
    return dt.date(2026, 9, 1) + dt.timedelta(days=day - 1)


@pytest.fixture
def book(db, person):
    """3.65% a year on the million is 100 a day. The minimum is never accrued."""
    publish(T, person("methodologist"))
    load_tables(
        accounts="account,client,name,methodology\nT,K,Клиент,trust-manager\nI,K,Клиент,ivolga",
        cash="id,account,date,currency,amount\n1,T,2026-09-01,RUB,1000000\n1,I,2026-09-01,RUB,1000000",
        tariffs="tariff\nDU",
        tariff_terms="tariff,from,base,billing,rate,minimum\nDU,2026-01-01,daily,monthly,3.65,9000",
        tariff_assignments="account,from,tariff\nT,2026-01-01,DU\nI,2026-01-01,DU",
    )


def fee(run, account="T"):
    return [line[6] for line in figures(run)[account] if line[0] == "fee"]


def test_it_is_of_the_days_before_and_only_where_the_rules_deduct_it(book):
    assert fee(value(september(25))) == []  # Nothing before the first valuation is billed here.
    monday = value(september(28))
    assert (fee(monday), fee(monday, "I")) == ([Decimal("-300.00")], [])  # Friday's value, for three days.
    assert fee(value(september(29))) == [Decimal("-399.97")]  # And 99.97 on 999,700.
    pin = latest_pin()
    assert (value(september(28)).revalued_count, latest_pin()) == (0, pin)
    assert fee(value(september(28), methodology="trust-manager"), "I") == [Decimal("-300.00")]


def test_a_day_with_no_valuation_blocks_until_it_has_one(book):
    value(september(25))
    blocked = value(september(29))
    [problem] = blocked.problems.filter(cause__code="no-fee")
    assert (fee(blocked), problem.cause.blocking) == ([None], True)
    assert "no valuation for 2026-09-28" in problem.cause.message
    value(september(28))
    assert fee(value(september(29))) == [Decimal("-399.97")]
    assert Replay(blocked).check() == []


def test_it_gives_way_to_the_posting(book, person):
    controller = person("controller")
    for day in (29, 30, 31):
        run = value(september(day))
        approve(run, controller)
    assert fee(run) == [Decimal("-199.99")]  # September is over, and not charged yet.
    load_tables(accounts="account,opened\nT,2026-09-29\nI,2026-09-29")
    today = september(32)
    period = operations.calculate(span=Span.named("2026-09"), day=today, actor=Actor.shell()).period
    approval.approve_period(period=period, day=today, actor=Actor.of(controller))
    lines = {line[0]: line[6] for line in figures(value(today))["T"]}
    assert lines == {
        "cash": Decimal("999400.00"),
        "fee": Decimal("-99.98"),
    }  # The minimum's 600, and 1 October.
    assert Replay(run).check() == []


def test_a_corrected_tariff_or_a_restated_value_affects_later_approved_dates(book, person):
    controller = person("controller")
    for day in (28, 29):
        approve(value(september(day)), controller)
    load_tables(tariff_terms="tariff,from,rate\nDU,2026-01-01,7.3")
    assess()
    assert affected_dates() == [(september(29), 1, -100)]
    load_tables(cash="id,account,amount\n1,T,2000000")
    approve(value(september(28)), controller, "restated")
    assess()
    assert affected_dates() == [(september(29), 1, 1_000_000 - 300)]
