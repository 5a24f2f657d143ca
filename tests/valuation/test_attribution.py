import datetime as dt
from itertools import pairwise

from tests.books import FRIDAY, SUNDAY, load_tables, value
from tests.valuation.test_overrides import draft
from valuation import overrides
from valuation.attribution import PARTS, attribute

MONDAY = dt.date(2024, 4, 1)


def parts(earlier, later, code):
    found = attribute(*(run.valuations.get(account__code=code) for run in (earlier, later)))
    assert sum(found.parts.values()) == found.difference
    return {part: str(roubles) for part, roubles in found.parts.items() if roubles}


def test_each_cause_lands_in_its_own_part(db, operator, controller):
    load_tables(
        instruments="code,name,kind,currency,face\nB,B,bond,USD,1000\nS,S,share,RUB,1",
        listings="instrument,venue,from\nB,MOEX,2020-01-01\nS,MOEX,2020-01-01",
        quotes="""date,instrument,venue,currency,market_price,last,accrued
            2024-03-29,B,MOEX,USD,90,90,10
            2024-04-01,B,MOEX,USD,92,91,11
            2024-03-29,S,MOEX,RUB,100,100,
            2024-04-01,S,MOEX,RUB,100,100,""",
        rates="date,currency,nominal,rate\n2024-03-29,USD,1,100\n2024-03-30,USD,1,101",
        accounts="account,client,name,methodology\nA,C,N,ivolga",
        assignments="account,from,methodology\nA,2024-04-01,pbs",
        transfers="id,account,date,instrument,quantity\n1,A,2024-01-10,B,2\n2,A,2024-04-01,B,1\n3,A,2024-01-10,S,10",
        cash="id,account,date,currency,amount\n1,A,2024-01-10,USD,50\n2,A,2024-04-01,USD,5",
    )
    override = overrides.propose(
        override=draft("S", "107", first_day=MONDAY, last_day=MONDAY), reason="r", actor=operator
    )
    overrides.approve(override=override, actor=controller)
    assert parts(value(FRIDAY), value(MONDAY), "A") == {
        "quantity": "91000.00",  # 1 × 910 × 100
        "price": "6000.00",  # 3 × 20 × 100
        "accrued": "300.00",  # 3 × 1 × 100
        "currency": "2848.00",  # (3 × 931 + 55) × 1
        "cash": "500.00",  # 5 × 100
        "override": "70.00",
        "methodology": "-3030.00",  # 3 × −10 × 101
    }


def test_the_parts_add_up_for_every_kind_of_line(book):
    runs = [value(FRIDAY), value(SUNDAY, methodology="solid"), value(MONDAY, methodology="solid")]
    runs += [value(dt.date(2024, 3, 26), methodology="pbs")]
    seen = set()
    for earlier, later in pairwise(runs):
        for code in ("bonds", "currencies", "derivatives", "gaps", "loans", "repo-direct", "unsettled"):
            seen.update(parts(earlier, later, code))
    assert seen == set(PARTS) - {"override"}


def test_a_split_is_no_change(book):
    assert parts(value(dt.date(2024, 3, 26)), value(FRIDAY), "actions") == {}
