"""All that follows from an input's declaration."""

import datetime as dt
from decimal import Decimal
from random import Random

import pytest
from django.contrib import admin
from django.urls import get_resolver

from audit.changes import Actor
from audit.queries import fact_models
from clients.models import Account, Trade
from intake.kinds import tables
from intake.report import LoadRefused
from marketdata.models import Instrument, Quote
from tests.books import FRIDAY, figures, load_tables, problems, value
from tests.valuation.engine.composites import F, T
from tests.valuation.fund_book import publish
from valuation import methodologies, overrides
from valuation.inputs.reading import valued_facts
from valuation.models import AccruedFee, Carried, MethodologyVersion, Override
from valuation.runs.replay import Replay

THURSDAY, FIRST = FRIDAY - dt.timedelta(days=1), dt.date(2024, 3, 1)
TRADES = "id,account,trade_date,settle_date,instrument,side,quantity,price,currency"
DEAL = "id,account,direction,instrument,quantity,trade_date,start,end,amount,currency,rate"
CASH, QUOTE = "id,account,date,currency,amount", "date,instrument,venue,currency,market_price"
DIVIDEND = "instrument,record_date,ex_date,amount,currency"
NOT_FROM_FILES = {Override, MethodologyVersion, AccruedFee}
CURVE = "date,b1,b2,b3,t1,g1,g2,g3,g4,g5,g6,g7,g8,g9"
MOVE = "id,account,date,instrument,quantity"


def test_every_fact_says_whom_it_reaches():
    assert [label for label, model in fact_models().items() if "declared" not in vars(model)] == []


def test_every_valued_fact_has_a_kind_of_file_and_an_admin_page():
    assert get_resolver().url_patterns  # Which registers the admin's pages.
    entered = set(valued_facts()) - NOT_FROM_FILES
    assert entered - {table.model for table in tables().values()} == set()
    assert [model for model in entered if not admin.site.is_registered(model)] == []


def open_book():
    """Each account has traded enough for its holdings to be carried forward."""
    accounts = {"I": "ivolga", "S": "solid", "P": "pbs", "C": "ivolga"}
    churn = [
        f"{n}{code},{account},2024-02-01,2024-02-02,{code},{side},{quantity},99,RUB"
        for account in accounts
        for code in ("A", "B", "U")
        for n, (side, quantity) in enumerate([("buy", 50), ("sell", 50)] * 3 + [("buy", 100)])
        if account != "C" or code == "U"
    ]
    load_tables(
        parties="code,name\nE,Эмитент",
        instruments="""code,name,kind,currency,face,issuer
            A,Акция,share,RUB,1,E
            B,Облигация,bond,RUB,1000,E
            U,Без торгов,share,RUB,1,
            N,Новая,share,USD,1,""",
        listings="instrument,venue,from\nA,MOEX,2020-01-01\nB,MOEX,2020-01-01",
        coupons="instrument,start,end,rate\nB,2024-01-01,2024-03-20,10\nB,2024-03-20,2024-09-20,10",
        quotes="date,instrument,venue,currency,market_price,last\n"
        + "\n".join(f"{day},{code},MOEX,RUB,100,100" for day in (THURSDAY, FRIDAY) for code in "AB"),
        rates=f"date,currency,nominal,rate\n{THURSDAY},USD,1,90",
        accounts="account,client,name,methodology\n"
        + "\n".join(f"{a},K,Клиент,{m}" for a, m in accounts.items()),
        trades="\n".join([TRADES, *churn]),
        repos=f"{DEAL}\n"
        + "\n".join(f"R,{a},direct,A,5,{FIRST},{FIRST},2024-03-15,5000,RUB,20" for a in accounts),
    )


def changes(random):
    """A random row of each kind. Ids and dates are few, so that many are corrections."""
    day = FRIDAY - dt.timedelta(days=random.choice([-3, 0, 1, 1, 2, 9, 20]))
    later = day + dt.timedelta(days=random.choice([0, 1, 5]))
    account, other = random.sample("ISPC", 2)
    code, into = random.sample("ABUN", 2)
    n, size, currency = random.randint(1, 2), random.randint(1, 120), random.choice(["RUB", "RUB", "USD"])
    kind = random.choice(["coupon", "redemption", "dividend", ""])
    deal = f"{n},{account},{{}},{code},{size},{day},{day},{random.choice([later, ''])},900,{currency},{size}"
    return {
        "accounts": f"account,methodology\n{account},{random.choice(['ivolga', 'solid', 'pbs'])}",
        "aliases": f"code,from,instrument,to\n{random.choice('UN')},{FIRST},A,{later}",
        "amendments": f"deal,account,date,rate,end,repaid\nR,{account},{day},{size},{later},{size}",
        "appraisals": f"instrument,date,price\n{code},{day},{size}",
        "assignments": f"account,from,methodology\n{account},{day},solid",
        "blocks": f"id,account,instrument,quantity,from,to\n{n},{account},{code},{size},{day},{later}",
        "calendar": f"date,trading\n{day},{random.choice(['yes', 'no'])}",
        "cash": f"{CASH},kind,instrument\n{n},{account},{day},{currency},{size * 100},{kind},B",
        "conversions": "instrument,date,into,ratio,per,cost_share\n"
        + random.choice(
            [f"{code},{day},{code},{n},3,", f"{code},{day},{into},2,,", f"{code},{day},{into},1,,10"]
        ),
        "coupons": f"instrument,start,end,amount,record_date\nB,2024-01-01,{later},{size},{day}",
        "cross_rates": f"date,currency,dollars\n{day},AED,0.{size}",
        "curves": f"{CURVE}\n{day},{1000 + size},-300,70,1.8,0,0,0,0,0,0,0,0,0",
        "debts": f"id,account,kind,start,paid,amount,currency\n{n},{account},tax,{day},{later},{size},RUB",
        "deposits": f"id,account,start,end,amount,currency\n{n},{account},{day},{later},{size},{currency}",
        "dividends": f"{DIVIDEND}\n{code},{later},{day},{size},{currency}",
        "events": f"subject,kind,from\n{random.choice('EB')},default,{day}",
        "exchanges": f"{MOVE},into,into_quantity\n{n},{account},{day},{code},{size},{into},7",
        "faces": f"instrument,date,face\nB,{later},{size * 8}",
        "instruments": f"code,face,maturity\nB,{1000 + size},{later}",
        "listings": f"instrument,venue,from,to\n{code},MOEX,2020-01-01,{day}",
        "lists": f"list,subject,from\ngovernment,{random.choice('EB')},{day}",
        "loans": f"{DEAL}\n{deal.format('lent')}",
        "negotiated": f"date,instrument,venue,board,currency,last\n{day},{code},MOEX,PSEQ,RUB,{size}",
        "offers": f"instrument,offeror,from,price\n{code},E,{day},{size}",
        "quotes": f"{QUOTE},open,accrued\n{day},{code},MOEX,{currency},{size},9,{n}",
        "rates": f"date,currency,nominal,rate\n{day},USD,1,{size}",
        "repos": f"{DEAL}\n{deal.format('reverse')}",
        "spreads": f"list,date,spread\ngroup-1,{day},{n}",
        "trades": f"{TRADES},commission\n{n},{account},{day},{later},{code},buy,{size},{size},{currency},1",
        "transfers": f"{MOVE},to_account\n{n},{account},{day},{code},-{size},{other if n > 1 else ''}",
    }


def override(person, price, accounts=(), code="A", day=FRIDAY):
    terms = {
        "first_day": day,
        "last_day": day,
        "instrument": Instrument.objects.get(code=code),
        "accounts": accounts,
    }
    draft = overrides.draft_override(kind="price", figure=Decimal(price), **terms)
    proposal = overrides.propose(
        override=draft, reason="test", actor=Actor.of(person("operator", f"o{price}"))
    )
    overrides.approve(override=proposal, actor=Actor.of(person("controller", f"c{price}")))


def publish_counting(person):
    text = methodologies.find_version("ivolga:1", FRIDAY).text + "\nclaims: {count: true}\n"
    draft = methodologies.save_draft(text=text, first_day=None, note="test", actor=Actor.shell())
    methodologies.publish(draft=draft, comment="test", actor=Actor.of(person("methodologist")))


def test_the_random_changes_cover_every_input():
    assert {tables()[kind].model for kind in changes(Random(0))} | NOT_FROM_FILES == set(valued_facts())


@pytest.mark.once
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.once) for seed in (1, 2))])
def test_after_any_changes_a_partial_run_equals_a_full_one_and_its_replay(db, person, seed):
    open_book()
    if seed >= 3:
        publish(T.replace("code: trust-manager", "code: ivolga"), person("methodologist", "t"))
        publish(F.replace("code: fair-value", "code: pbs"), person("methodologist", "f"))
    random = Random(seed)
    value(THURSDAY), value()
    assert Carried.objects.count() == 4
    steps = [*changes(random), "override", "version", *random.sample(sorted(changes(random)), 6)]
    random.shuffle(steps)
    partial_runs = 0
    for kind in steps:
        if kind == "override":
            override(person, 55, random.choice([[], [Account.objects.get(code="I").pk]]))
        elif kind == "version":
            publish_counting(person)
        else:
            text = changes(random)[kind]
            load_tables(**{kind: text})
            if random.random() < 0.15 and kind not in ("accounts", "instruments"):
                value()
                load_tables(**{kind: text.replace("\n", ",void\n") + ",yes"})
        partial = value()
        partial_runs += partial.revalued_count < 4
        # Replay reads no carried holdings and takes nothing from an earlier run.
        replay = Replay(partial)
        assert replay.check() == [], kind
        stored = {(code, item): (count, roubles) for code, item, _, count, roubles in problems(partial)}
        assert {cause[:2] for cause in replay.problems} == stored.keys()
    assert partial_runs > 5
    full = value(full=True)
    assert (figures(partial), problems(partial)) == (figures(full), problems(full))


def test_a_later_split_changes_no_payable(db):
    open_book()
    load_tables(
        coupons="instrument,start,end,rate\nB,2024-03-20,2024-09-20,",
        quotes=f"date,instrument,venue,accrued\n{THURSDAY},B,MOEX,20",
        trades=f"{TRADES}\n9,C,{THURSDAY},{FRIDAY},B,buy,100,100,RUB",
    )
    before = figures(value(THURSDAY))
    load_tables(conversions=f"instrument,date,into,ratio\nB,{FRIDAY},B,10")
    assert figures(value(THURSDAY)) == figures(value(THURSDAY, full=True)) == before


@pytest.mark.parametrize("whole_book", [False, True])
def test_the_next_day_is_checked_alike_after_a_partial_run_and_a_full_one(db, person, whole_book):
    open_book()
    value(THURSDAY)
    override(person, 30, [] if whole_book else [Account.objects.get(code="I").pk], day=THURSDAY)
    load_tables(transfers=f"{MOVE}\n1,C,{FIRST},A,1")
    assert value(THURSDAY).base
    after_partial = problems(value())
    value(THURSDAY, full=True)
    assert problems(value()) == after_partial
    assert ("price-move" in {code for code, *_ in after_partial}) == whole_book


@pytest.fixture
def renamed(db):
    load_tables(
        instruments="code,name,kind,currency\nTICK,Нынешняя,share,RUB\nOLDCO,Прежняя,share,RUB",
        listings="instrument,venue,from\nTICK,MOEX,2024-03-10\nOLDCO,MOEX,2020-01-01",
        accounts="account,client,name,methodology\nI,K,Клиент,ivolga",
        trades=f"{TRADES}\n1,I,{FIRST},{FIRST},TICK,buy,10,0,RUB",
        quotes=f"date,instrument,venue,currency,market_price\n{FIRST},TICK,MOEX,RUB,30\n{FRIDAY},TICK,MOEX,RUB,700",
    )
    before = value()
    load_tables(
        aliases="code,from,to,instrument\nTICK,2020-01-01,2024-03-09,OLDCO\nABC,2020-01-01,2024-03-09,TICK"
    )
    return before


def test_an_alias_applies_to_stored_rows_in_new_runs_only(renamed):
    assert (renamed.total, Replay(renamed).check()) == (7000, [])
    assert [(line[1], line[6]) for line in figures(value())["I"]] == [("OLDCO", 300)]
    load_tables(quotes=f"date,instrument,venue,market_price\n{FIRST},TICK,MOEX,31")
    assert (Quote.objects.count(), value().total) == (2, 310)


def test_a_row_resolves_its_code_by_its_own_date_and_only_once(renamed):
    load_tables(
        trades=f"{TRADES}\n2,I,{FIRST},,TICK,buy,1,0,RUB\n3,I,{FIRST},,ABC,buy,2,0,RUB\n4,I,{FRIDAY},,TICK,buy,4,0,RUB"
    )
    assert list(Trade.objects.order_by("ref").values_list("instrument__code", flat=True))[1:] == [
        "OLDCO",
        "TICK",
        "TICK",
    ]
    assert [(line[1], line[4]) for line in figures(value())["I"]] == [("OLDCO", 11), ("TICK", 6)]
    with pytest.raises(LoadRefused, match="meant no instrument"):
        load_tables(trades=f"{TRADES}\n5,I,{FRIDAY},,ABC,buy,1,0,RUB")
