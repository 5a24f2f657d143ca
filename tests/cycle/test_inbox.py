import datetime as dt
import os
from decimal import Decimal

import pytest
from django.core import mail
from django.urls import reverse

from clients.models import CashFlow, Trade
from cycle import expected, inbox, tasks
from cycle.models import Arrival, InboxRule, Job
from intake.models import Mapping
from marketdata.models import Quote
from reconciliation.models import Reconciliation
from tests import books
from tests.config.processes import wait_until
from tests.cycle.book import at, log_of, turn, valued
from tests.intake.files import loaded
from tests.readers.reports import BOOK, load_book, report, sample, sem03, trade
from valuation.models import Run

MONDAY, TUESDAY, WEDNESDAY, THURSDAY = (dt.date(2025, 6, n) for n in (2, 3, 4, 5))
CASH = b"id,account,date,currency,amount\n1,B-1,2025-06-02,RUB,100\n"


@pytest.fixture
def folder(any_db, settings, tmp_path):
    settings.INBOX = str(tmp_path)
    settings.LANGUAGE_CODE = "en"
    return tmp_path


@pytest.fixture
def drop(folder):
    def put(files, day=MONDAY, time="20:00"):
        for name, data in files.items():
            (folder / name).write_bytes(data)
        for minutes in (0, 1):
            inbox.watch(at(day, time) + dt.timedelta(minutes=minutes))

    return put


def states():
    return list(Arrival.objects.order_by("name", "pk").values_list("name", "state"))


def prices(day, price):
    record = {"SecurityId": "KEDR", "CurrencyId": "SUR", "Bid": price - 1, "MarketPrice3": price}
    return {f"SEM21_{day}.xml": report("SEM21", day, record, BoardId="TQBR")}


def balances(day, money, shares):
    records = {"CurrencyId": "SUR", "ClosingBalance": money}, {"SecurityId": "KEDR", "ClosingBalance": shares}
    return {f"EQM99_{day}.xml": report("EQM99", day, *records, TrdAccId="L01+00000F01")}


def test_from_limits_through_three_days_of_reports_to_approved_valuations(drop, controller, changing):
    with changing():
        for kind in ("sem03", "sem21"):
            InboxRule.objects.create(kind=kind)
    limits = b"""MONEY: CURR_CODE = SUR; CLIENT_CODE = K001; OPEN_BALANCE = 100000.00; LIMIT_KIND = 1;
    DEPO: SECCODE = KEDR; CLIENT_CODE = K002; OPEN_BALANCE = 500; WA_POSITION_PRICE = 90; LIMIT_KIND = 1;"""
    drop(BOOK | {"2025-06-02.lim": limits}, time="08:00")

    bought = trade(1, "K001", "B", 100, 120, ExchComm="1.00")
    cleared = report(
        "EQM06", MONDAY, bought | {"ClrComm": "0.50"}, TradeDate=MONDAY, SettleDate=TUESDAY, CurrencyId="RUR"
    )
    drop(prices(MONDAY, 121) | {"EQM06.xml": cleared})
    turn(MONDAY, "20:10")
    assert (valued(), "SEM03: trades in securities" in log_of(Job.objects.get(kind="night"))[0]) == ([], True)
    drop({"SEM03_1.xml": sem03(MONDAY, TUESDAY, bought)} | balances(MONDAY, 100000, 500), time="21:00")
    drop({}, time="21:05")
    turn(MONDAY, "21:10")
    books.approve(Run.objects.get(date=MONDAY), controller)

    repo = {"TradeType": "R", "RepoValue": 36500, "RepoRate": 20, "RepoPeriod": 7, "SettleDate": "2025-06-10"}
    deals = trade(2, "K002", "S", 50, 122, ExchComm="0.60"), trade(3, "K002", "S", 365, 100, **repo)
    drop(
        {"SEM03_2.xml": sem03(TUESDAY, WEDNESDAY, *deals)}
        | prices(TUESDAY, 122)
        | balances(TUESDAY, "124498.50", 235),
        TUESDAY,
    )
    turn(TUESDAY, "20:10")
    books.approve(Run.objects.get(date=TUESDAY), controller)

    drop(
        {"SEM03_3.xml": sem03(WEDNESDAY, THURSDAY)}
        | prices(WEDNESDAY, 123)
        | balances(WEDNESDAY, "130597.90", 185),
        WEDNESDAY,
    )
    drop({"2025-06-05.lim": limits}, THURSDAY, "08:00")
    turn(THURSDAY, "08:10")
    books.approve(Run.objects.get(date=WEDNESDAY), controller)

    # 87,998.50 of cash and 600 shares; then 6,099.40 more, 550 shares, and the REPO's whole interest owed.
    assert valued() == [
        (MONDAY, Decimal("87998.50") + 600 * 121),
        (TUESDAY, Decimal("94097.90") + 550 * 122 - 140),
        (WEDNESDAY, Decimal("94097.90") + 550 * 123 - 140),
    ]
    assert (
        list(Reconciliation.objects.order_by("date").values_list("matched_count", "break_count"))
        == [(2, 0)] * 3
    )
    assert {state for _, state in states()} == {"loaded"}


def test_a_file_is_loaded_only_when_it_has_stopped_changing(folder):
    load_book()
    (folder / "cash.csv.part").write_bytes(CASH)
    for minute, size in enumerate((len(CASH) - 2, len(CASH), len(CASH))):
        if minute < 2:
            (folder / "cash.csv").write_bytes(CASH[:size])
        assert not CashFlow.objects.exists()
        inbox.watch(at(MONDAY, f"20:0{minute}"))
    assert (CashFlow.objects.get().amount, states()) == (100, [("cash.csv", "loaded")])


def test_a_file_that_changes_while_it_is_read_is_not_stored(drop, folder, monkeypatch):
    load_book()
    load = inbox.load

    def load_and_grow(**options):
        done = load(**options)
        (folder / "cash.csv").write_bytes(CASH + b"2")
        return done

    monkeypatch.setattr(inbox, "load", load_and_grow)
    drop({"cash.csv": CASH})
    assert (CashFlow.objects.exists(), states()) == (False, [("cash.csv", "arriving")])


def test_a_copy_of_a_loaded_file_does_not_undo_a_correction(drop, folder):
    load_book()
    drop({"cash.csv": CASH, "notes.pdf": b"%PDF"})
    loaded({"cash.csv": "id,account,amount\n1,B-1,7"})
    os.utime(folder / "cash.csv", (1, 1))
    drop({"cash copy.csv": CASH}, time="21:00")
    assert CashFlow.objects.get().amount == 7
    assert [state for _, state in states()] == ["repeat", "loaded", "repeat", "skipped"]


def test_a_refusal_is_told_once_shows_on_today_and_ends_when_the_code_is_added(drop, controller, signed_in):
    load_book()
    drop({"a.xml": sem03(MONDAY, TUESDAY, trade(1, "K001", "B", 1, 100), trade(2, "K7", "B", 1, 100))})
    drop({}, time="20:05")
    (letter,) = mail.outbox
    assert ("“a.xml” was not loaded" in letter.subject, "“K7”" in letter.body) == (True, True)
    client = signed_in("operator")
    assert "The file a.xml was not loaded" in client.get(reverse("portal:today")).text
    assert (
        "Unknown client codes" in client.get(reverse("portal:arrival", args=[Arrival.objects.get().pk])).text
    )
    assert not Trade.objects.exists()
    loaded({"client_codes.csv": "code,from,account\nK7,2025-01-01,B-2"})
    drop({}, time="20:10")
    assert (Trade.objects.count(), states()) == (2, [("a.xml", "loaded")])


def test_a_refused_table_waits_for_a_person(drop, folder, signed_in):
    drop({"cash.csv": CASH, "cash_2.csv": CASH + b"\n", "cash_3.csv": CASH + b"\n\n"})
    load_book()
    loaded({"by hand.csv": CASH + b"\n\n"}, kind="cash")
    (folder / "cash_2.csv").unlink()
    drop({}, time="20:05")
    assert dict(states()) == {"cash.csv": "refused", "cash_2.csv": "withdrawn", "cash_3.csv": "repeat"}
    signed_in("operator").post(
        reverse("portal:arrival-again", args=[Arrival.objects.get(name="cash.csv").pk])
    )
    drop({}, time="20:10")
    assert dict(states())["cash.csv"] == "loaded"


def test_prices_are_read_again_for_an_instrument_that_comes_later(drop):
    load_book()
    drop(sample("sem21"))
    loaded({"instruments.csv": "code,name,kind,currency\nOTHER,x,share,RUB"})
    drop({}, time="20:05")
    assert Quote.objects.filter(instrument__code="OTHER").exists()


def test_a_rule_gives_a_file_its_mapping_and_an_empty_table_is_still_the_days(drop, changing):
    load_book()
    with changing():
        mapping = Mapping.objects.create(code="bank", kind="cash", made_ids=True, constants="account = B-1")
        rule = InboxRule.objects.create(kind="cash", pattern="bank_*.txt", mapping=mapping)
    header = "Дата;Валюта;Сумма\n".encode()
    drop({"cash.csv": CASH})
    assert expected.awaited(MONDAY) == [rule]
    drop({"BANK_1.TXT": header + b"02.06.2025;RUB;5"}, TUESDAY, "07:00")
    drop({"bank_20250603.txt": header, "bank_20250604.txt": header}, WEDNESDAY)
    assert [expected.awaited(day) for day in (MONDAY, TUESDAY, WEDNESDAY, THURSDAY)] == [[], [], [], [rule]]
    assert (CashFlow.objects.count(), expected.awaited(dt.date(2025, 6, 7))) == (2, [])


def test_at_the_deadline_the_day_is_valued_and_the_missing_file_is_named(drop, controller, changing, client):
    with changing():
        InboxRule.objects.create(kind="sem03")
    drop(BOOK | {"cash.csv": CASH} | prices(MONDAY, 121))
    turn(TUESDAY, "09:00")
    assert "Not received by the deadline: SEM03: trades in securities." in mail.outbox[0].body
    client.force_login(controller)
    page = client.get(reverse("portal:run", args=[Run.objects.get().pk]), headers={"Accept-Language": "en"})
    assert "Expected for this date, and not loaded: SEM03" in page.text
    loaded(sample("sem03"))
    assert expected.awaited(MONDAY) == []


@pytest.fixture
def watched(tmp_path, monkeypatch):
    monkeypatch.setenv("INBOX", str(tmp_path))
    return tmp_path


def test_a_real_worker_loads_a_file_once_however_often_it_is_woken(watched, worker):
    load_book()
    (watched / "cash.csv").write_bytes(CASH)
    tasks.watch_inbox.delay()
    wait_until(Arrival.objects.exists, "the file is seen")
    Arrival.objects.update(seen_at=at(MONDAY, "20:00"))

    def is_loaded():
        tasks.watch_inbox.delay()
        return states() == [("cash.csv", "loaded")]

    wait_until(is_loaded, "the file is loaded")
    assert CashFlow.history.count() == 1
