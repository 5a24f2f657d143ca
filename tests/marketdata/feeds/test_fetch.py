import datetime as dt
import io
import shutil
import socket
import ssl
import subprocess

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from audit.changes import Actor
from audit.errors import NotPermitted, Refused
from audit.models import ChangeSet
from clients.models import Account, Client, Methodology, Transfer
from marketdata.feeds import client
from marketdata.feeds.models import Feed, State
from marketdata.feeds.operations import capture_snapshots, fetch_day, fetch_terms
from marketdata.feeds.queries import day_status, freshness, securities_in_use
from marketdata.models import CalendarDay, Coupon, Instrument, Quote, Rate
from tests.marketdata.feeds import replies
from tests.marketdata.feeds.facts import rows, versions
from tests.marketdata.feeds.server import ALWAYS, BANK_ERROR, WEB_PAGE, FakeFeeds

SATURDAY, SUNDAY, MONDAY, TUESDAY = (dt.date(2025, 3, 29) + dt.timedelta(n) for n in range(4))
SECOND_PAGE = "shares/securities.json?date=2025-03-31&start=2"
SHARES = ["ALFA", "BETA", "GAMA"]


@pytest.fixture
def feeds(feeds):
    feeds.publish(MONDAY)
    feeds.page_size = 2
    return feeds


def fetch(*only, day=MONDAY, today=TUESDAY, **options):
    return fetch_day(
        actor=Actor.scheduler(), day=day, today=today, **({"feeds": only} if only else {}), **options
    )


def shares():
    return fetch(Feed.SHARES).deliveries[Feed.SHARES]


def page(secids, start, total):
    cursor = [{"INDEX": start, "TOTAL": total}]
    return replies.plain(
        {"history": [replies.traded(secid, CLOSE=1) for secid in secids], "history.cursor": cursor}
    )


def command(*arguments):
    call_command("fetch", *arguments, stderr=(output := io.StringIO()))
    return output.getvalue()


@pytest.mark.parametrize(("with_cursor", "requests"), [(True, 2), (False, 3)])
def test_all_pages_are_stored_in_one_change_set_with_their_raw_replies(feeds, with_cursor, requests):
    feeds.with_cursor = with_cursor
    delivery = shares()
    assert (delivery.state, len(feeds.requests)) == (State.COMPLETE, requests)
    assert rows(Quote, "instrument__code", change_set=delivery.change_set) == SHARES
    source = Quote.objects.get(instrument__code="GAMA").source
    assert SECOND_PAGE in source.name
    assert b"GAMA" in source.read()


def test_a_whole_day(feeds):
    assert fetch().complete
    assert rows(Instrument, "kind") == ["bond", "future", "fx", "metal", "option", "share", "share", "share"]
    assert rows(Rate, "currency", "rate") == ["USD 83.5"]
    assert (freshness()[Feed.BONDS], freshness()[Feed.TERMS]) == (MONDAY, None)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("reset", "connection broke"),
        ("truncate", "connection broke"),
        ("half", "cut short"),
        ("stall", "did not answer in time"),
        (503, "HTTP 503"),
        (429, "HTTP 429"),
        (WEB_PAGE, "web page"),
        (b"", "cut short"),
        (b"{}", "no block “history”"),
        (page([], 2, 3), "rows from 3 of 3 did not come"),
        (page(["ALFA", "BETA"], 0, 3), "rows from 3 of 3 did not come"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_page_is_retried_and_without_it_nothing_is_stored(feeds, settings, fault, cause):
    if fault == "stall":
        settings.FEEDS_TIMEOUT = 1
    feeds.fail(SECOND_PAGE, fault, times=3)
    delivery = shares()
    assert (delivery.state, Quote.objects.count()) == (State.FAILED, 0)
    assert cause in delivery.message
    feeds.fail(SECOND_PAGE, fault)
    assert shares().state == State.COMPLETE
    assert rows(Quote, "instrument__code") == SHARES


def test_a_reply_that_trickles_is_given_up(feeds, settings, monkeypatch):
    settings.FEEDS_ATTEMPTS = 1
    monkeypatch.setattr(client, "TIMEOUTS_PER_REPLY", 0.001)
    feeds.fail("shares", "trickle")
    assert "did not answer in time" in shares().message


@pytest.mark.parametrize("status", [302, 403, 404])
def test_a_refusal_is_not_retried(feeds, status):
    feeds.fail("shares", status)
    assert (f"HTTP {status}" in shares().message, len(feeds.requests)) == (True, 1)


def test_an_oversized_reply_is_dropped(feeds, monkeypatch):
    monkeypatch.setattr(client, "LARGEST_REPLY", 100)
    assert "larger than" in shares().message


def test_requests_are_paced_and_retries_back_off(feeds, settings, monkeypatch):
    class Clock:
        waits = []
        sleep = waits.append
        monotonic = staticmethod(lambda: sum(Clock.waits))

    monkeypatch.setattr(client, "time", Clock)
    settings.FEEDS_PAUSE = 0.25
    feeds.fail(SECOND_PAGE, 503, 503)
    shares()
    assert Clock.waits == [0, 0.25, 0.5, 1]


def test_an_unreachable_exchange_does_not_hold_up_the_bank(feeds, settings):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        settings.MOEX_ISS_URL = f"http://user:secret@127.0.0.1:{silent.getsockname()[1]}/iss"
        status = fetch()
    assert status.missing == [Feed.SHARES, Feed.BONDS, Feed.CURRENCIES, Feed.FUTURES, Feed.OPTIONS]
    assert all("cannot be reached" in status.deliveries[feed].message for feed in status.missing)
    assert "secret" not in status.deliveries[Feed.SHARES].message


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_a_server_is_trusted_only_with_its_authority_in_the_bundle(feeds, settings, tmp_path):
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert"
    subject = "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"{request} {subject}".split(), cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    with FakeFeeds(context) as secure:
        secure.publish(MONDAY)
        settings.MOEX_ISS_URL = secure.environment["MOEX_ISS_URL"]
        assert "Set FEEDS_CA_BUNDLE" in shares().message
        settings.FEEDS_CA_BUNDLE = str(tmp_path / "cert")
        assert shares().state == State.COMPLETE


def test_a_bad_ca_bundle_is_refused(feeds, settings, tmp_path):
    settings.FEEDS_CA_BUNDLE = str(tmp_path / "absent.pem")
    with pytest.raises(Refused, match="FEEDS_CA_BUNDLE"):
        fetch()


def test_pages_that_shift_or_repeat_are_no_day(feeds):
    feeds.fail(SECOND_PAGE, page(["GAMA", "DELT"], 2, 4))
    assert "changed between pages" in shares().message
    feeds.with_cursor = False
    feeds.fail(SECOND_PAGE, replies.history(*feeds.history["shares", str(MONDAY)][:2]))
    assert "repeat rows" in shares().message
    assert not Quote.objects.exists()


def test_no_change_set_is_open_while_pages_come(feeds, monkeypatch):
    before, seen, get = ChangeSet.objects.count(), [], client.Client.get
    monkeypatch.setattr(
        client.Client, "get", lambda *call: seen.append(ChangeSet.objects.count()) or get(*call)
    )
    shares()
    assert seen == [before, before]


def test_one_markets_failure_stops_no_other_and_only_it_is_asked_again(feeds):
    feeds.fail("markets/bonds", 500, times=ALWAYS)
    assert fetch().missing == [Feed.BONDS]
    feeds.mend()
    feeds.requests.clear()
    assert fetch().complete
    assert len(feeds.requests) == 1


def test_a_later_failure_does_not_take_back_a_whole_day(feeds):
    fetch()
    feeds.fail("/", 404, times=ALWAYS)
    assert fetch(again=True).complete


def test_an_unreadable_row_holds_back_no_other_but_the_day_is_not_whole(feeds):
    feeds.history["shares", str(MONDAY)][1]["CLOSE"] = "n/a"
    delivery = shares()
    assert (delivery.state, rows(Quote, "instrument__code")) == (State.FAILED, ["ALFA", "GAMA"])
    assert "row 2, column CLOSE" in delivery.message


def test_a_day_not_published_yet(feeds):
    feeds.history["shares", str(TUESDAY)] = feeds.history["shares", str(MONDAY)]  # Another day's rows.
    status = fetch(day=TUESDAY)
    assert {delivery.state for delivery in status.deliveries.values()} == {State.NOT_PUBLISHED}
    assert (rows(Quote, "date"), rows(Rate, "date")) == ([], [str(MONDAY)])


def test_a_week_on_only_the_stock_markets_are_still_waited_for(feeds):
    assert fetch(day=TUESDAY, today=dt.date(2025, 5, 5)).missing == [Feed.SHARES, Feed.BONDS]


def test_a_day_off_needs_only_saturdays_rates_until_the_calendar_says_otherwise(feeds, changing):
    feeds.rates[SATURDAY] = {"USD": "83"}
    status = fetch(day=SUNDAY, today=SUNDAY)
    assert (status.complete, status.deliveries[Feed.SHARES].state) == (True, State.CLOSED)
    assert rows(Rate, "date") == [str(SATURDAY)]
    with changing():
        CalendarDay.objects.create(date=SUNDAY, trading=True)
    assert Feed.SHARES in day_status(SUNDAY).missing


@pytest.mark.parametrize(
    "body", [BANK_ERROR, WEB_PAGE, replies.daily_rates(), replies.daily_rates("09.01.2025", USD=1)]
)
def test_the_banks_failures_under_200(feeds, body):
    feeds.fail("XML_daily", body, times=ALWAYS)
    assert fetch(Feed.RATES).deliveries[Feed.RATES].state == State.FAILED


def test_captured_bids_and_margins_outlive_the_history(feeds):
    feeds.open_session(MONDAY)
    assert [d.state for d in capture_snapshots(actor=Actor.scheduler(), today=MONDAY)] == [State.COMPLETE] * 5
    fetch()
    assert rows(Quote, "bid", "market_price", "provisional", instrument__code="ALFA") == ["99 100 False"]
    assert rows(Quote, "margin", "settle", instrument__code="SiM5") == ["13000 86000"]


def test_yesterdays_snapshot_is_not_todays(feeds):
    feeds.open_session(MONDAY)
    (delivery,) = capture_snapshots(actor=Actor.scheduler(), today=TUESDAY, markets=[Feed.SHARES])
    assert (delivery.state, rows(Quote, "date")) == (State.NOT_PUBLISHED, [str(MONDAY)])


def test_one_securitys_failure_does_not_stop_the_rest(feeds):
    fetch()
    feeds.bondizations["BOND"] = replies.bondization(
        None, isin="RU000A0JWM07", coupons=[("2025-01-15", "2025-04-15", 12, 30)]
    )
    feeds.fail("securities/ALFA", "reset", times=ALWAYS)
    held = Instrument.objects.filter(code__in=["ALFA", "BOND"]).order_by("code")
    delivery = fetch_terms(actor=Actor.scheduler(), day=MONDAY, instruments=held)
    assert (delivery.state, delivery.message[:5]) == (State.FAILED, "ALFA:")
    assert rows(Coupon, "instrument__code") == ["BOND"]
    assert "limit=unlimited" in feeds.requests[-1]


def test_a_viewer_may_see_downloads_but_not_start_one(feeds, person, admin_client):
    admin_client.force_login(viewer := person("viewer"))
    with pytest.raises(NotPermitted):
        fetch_day(actor=Actor.of(viewer), day=MONDAY, today=TUESDAY)
    feeds.fail("shares", 403)
    shares()
    assert "HTTP 403" in admin_client.get(reverse("admin:feeds_delivery_changelist")).text


def test_the_command_fetches_a_range_and_the_terms_of_what_clients_hold(feeds, changing):
    feeds.rates[SATURDAY] = {"USD": "83"}
    output = command("--date", str(SUNDAY), "--to", str(MONDAY))
    assert "2025-03-30 bonds: no trading" in output
    assert "2025-03-31 bonds: complete" in output
    with changing():
        owner = Client.objects.create(code="C", name="Client")
        account = Account.objects.create(
            code="A", client=owner, methodology=Methodology.objects.get(code="solid")
        )
        for code in ("BOND", "SiM5"):
            held = Instrument.objects.get(code=code)
            Transfer.objects.create(ref=code, account=account, date=MONDAY, instrument=held, quantity=1)
    assert [security.code for security in securities_in_use(MONDAY)] == ["BOND"]
    before = versions()
    command("--date", str(MONDAY))
    assert versions() == before
    assert "securities/BOND/bondization" in feeds.requests[-1]


def test_the_command_fails_when_something_is_lacking(feeds):
    feeds.fail("history/engines/stock/markets/bonds", 500, times=ALWAYS)
    with pytest.raises(CommandError, match=r"Not everything came: 2025-03-31 bonds: failed\."):
        command("--date", str(MONDAY))
    with pytest.raises(CommandError, match="ends before it begins"):
        command("--date", str(MONDAY), "--to", str(SUNDAY))


def test_snapshots_are_required_only_of_today(feeds, today):
    feeds.fail("iss/engines", 404, times=ALWAYS)
    assert "snapshot of bonds: failed" in command("--date", str(MONDAY))
    with pytest.raises(CommandError, match="snapshot of bonds: failed"):
        command("--date", str(today), "--only", "snapshots")


def test_a_check_asks_each_path_once_stores_nothing_and_names_what_is_unexpected(feeds):
    feeds.history["shares", str(MONDAY)] = [
        replies.traded(MARKETPRICE3=1, CLOSE=1, OPEN=1, LEGALCLOSEPRICE=1, VALUE=5, WAPRICE=1, MARKETPRICE2=1)
    ]
    feeds.lists["splits"] = [{"tradedate": "2025-03-27", "secid": "ALFA", "ratio": 10}]
    before = ChangeSet.objects.count()
    with pytest.raises(CommandError, match="did not answer as expected"):
        call_command("fetch", "--check", "--date", str(MONDAY), stdout=(output := io.StringIO()))
    said = output.getvalue().splitlines()
    assert len(said) == len(feeds.requests) == len(set(feeds.requests))
    assert {"ok   history/engines/stock/markets/shares/securities.json", "ok   XML_daily.asp"} <= set(said)
    [splits] = [line for line in said if "splits.json" in line]
    assert splits.startswith("FAIL http://127.0.0.1")
    assert "BEFORE, AFTER" in splits
    assert (ChangeSet.objects.count(), Quote.objects.count()) == (before, 0)
