from decimal import Decimal
from itertools import permutations

import pytest
from django.db import transaction

from audit.errors import Refused
from marketdata.models import Instrument, Listing, Quote
from tests.marketdata.feeds import replies
from tests.marketdata.feeds.facts import everything, rows, versions
from tests.marketdata.feeds.replies import DAY, history, quoted, snapshot, traded

NOON = snapshot(quoted(at=f"{DAY} 12:00:00", BID=98, OFFER=103, LAST=100, OPEN=97))
BEFORE_CLOSE = snapshot(quoted(at=f"{DAY} 18:30:00", BID=99, OFFER=101, LAST=100.5, OPEN=97))
AFTER_CLOSE = snapshot(quoted(at=f"{DAY} 23:55:00", BID=None, OFFER=None, LAST=100.7, MARKETPRICETODAY=100.2))
FINAL = history(traded(MARKETPRICE3=100.1, CLOSE=100.9, OPEN=None))


@pytest.mark.parametrize("form", [replies.plain, replies.extended, replies.xml])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
def test_every_form_gives_the_same_quote(load, form, encoding):
    row = traded(SHORTNAME="Альфа", MARKETPRICE3=0.1, CLOSE=2, OPEN=None, LOW=0, HIGH=4, LEGALCLOSEPRICE=3)
    load(form({"history": [row]}).decode().encode(encoding))
    columns = ("instrument__name", "date", "currency", "market_price", "last", "open", "low", "high", "close")
    assert rows(Quote, *columns) == [f"Альфа {DAY} RUB 0.1 2 - - 4 3"]


def test_figures_keep_every_digit(load):
    load(history(traded(CLOSE=7)).replace(b"7]", b"0.12345678901234567890123]"))
    assert Quote.objects.get().last == Decimal("0.12345678901234567890123")


def test_a_quote_cites_its_file_and_row(load):
    load(history(traded("ALFA"), traded("BETA")))
    assert rows(Quote, "instrument__code", "source__name", "source_row") == [
        "ALFA reply-1 1",
        "BETA reply-1 2",
    ]


def test_an_idle_day_has_no_official_close(load):
    load(
        history(traded(NUMTRADES=0, LEGALCLOSEPRICE=950)),
        snapshot(quoted("BETA", NUMTRADES=0, LCLOSEPRICE=9)),
    )
    assert rows(Quote, "close") == ["-", "-"]


def test_only_order_books_are_loaded(load):
    load(
        history(*(traded(board, board=board, CLOSE=1) for board in ("SPEQ", "EQRP", "PSEQ", "SMAL", "TQPI")))
    )
    assert rows(Instrument, "code") == rows(Quote, "board") == ["SMAL", "TQPI"]


def test_a_market_price_is_in_roubles_on_a_dollar_board_but_for_a_bond(load):
    load(history(traded("FUND", board="TQTD", MARKETPRICE3=900, CLOSE=12), traded("BOND", board="TQOD")))
    assert rows(Quote, "instrument__code", "currency", "market_price_currency") == [
        "BOND USD -",
        "FUND USD RUB",
    ]


def test_zero_is_a_figure_for_accrued_coupon_and_an_option_but_not_a_future(load):
    load(
        history(traded("BOND", board="TQCB", ACCINT=0)),
        history(traded("FUT", board="RFUD", SETTLEPRICE=0), traded("OPT", board="ROPD", SETTLEPRICE=0)),
    )
    assert rows(Quote, "instrument__code", "accrued", "settle") == ["BOND 0 -", "FUT - -", "OPT - 0"]


def test_a_snapshots_market_price_is_the_previous_days(load):
    load(snapshot(quoted(terms={"PREVDATE": "2025-03-28", "PREVPRICE": 7}, MARKETPRICE=95, BID=99)))
    assert rows(Quote, "date", "market_price", "last", "bid") == ["2025-03-28 95 - -", f"{DAY} - - 99"]
    assert rows(Listing, "first_day") == ["2025-03-28"]


def test_a_snapshot_gives_margins_but_no_settlement_price_or_accrued_coupon(load):
    load(
        snapshot(quoted("FUT", board="RFUD", terms={"INITIALMARGIN": 3500}, SETTLEPRICE=58000)),
        snapshot(quoted("OPT", board="ROPD", terms={"IMBUY": 90, "IMNP": 700})),
        snapshot(quoted("BOND", board="TQCB", terms={"ACCRUEDINT": 31.63})),
    )
    found = rows(Quote, "instrument__code", "margin", "margin_short", "settle", "accrued")
    assert found == ["BOND - - - -", "FUT 3500 - - -", "OPT 90 700 - -"]


@pytest.mark.parametrize(
    ("previous", "updated", "session"),
    [
        ("2025-03-27", "23:50:00", "2025-03-28"),
        ("2025-03-28", "23:50:00", DAY),
        ("2025-03-27", "00:01:00", "2025-03-28"),
    ],
)
def test_a_snapshot_left_over_from_an_earlier_session_keeps_its_day(load, previous, updated, session):
    load(snapshot(quoted(at=f"{DAY} 00:05:00", terms={"PREVDATE": previous}, UPDATETIME=updated, LAST=74)))
    assert rows(Quote, "date") == [session]


def test_the_empty_book_after_the_close_does_not_erase_bids(load):
    load(BEFORE_CLOSE)
    load(AFTER_CLOSE)
    assert rows(Quote, "bid", "ask", "last", "provisional") == ["99 101 100.7 True"]


def test_history_supersedes_snapshots_in_whatever_order_they_come(load):
    outcomes = []
    for order in permutations([NOON, BEFORE_CLOSE, AFTER_CLOSE, FINAL]):
        with transaction.atomic():
            for reply in order:
                load(reply)
            outcomes += rows(Quote, "market_price", "last", "open", "bid", "ask", "provisional")
            transaction.set_rollback(True)
    assert outcomes == ["100.1 100.9 - 99 101 False"] * 24


def test_one_sessions_row_yields_to_the_whole_days(load):
    load(history(traded(CLOSE=2, TRADINGSESSION=3), traded(CLOSE=1, TRADINGSESSION=1)))
    assert rows(Quote, "last") == ["2"]


def test_loading_again_changes_nothing(load):
    load(NOON, BEFORE_CLOSE, FINAL)
    before = everything(), versions()
    for reply in (FINAL, NOON, BEFORE_CLOSE):
        assert all(tally.new == tally.changed == 0 for tally in load(reply).tallies.values())
    assert (everything(), versions()) == before


def test_corrected_history_replaces_the_figure(load):
    load(history(traded(CLOSE=1)))
    assert load(history(traded(CLOSE=2))).tallies["quotes"].changed == 1
    assert [version.last for version in Quote.history.order_by("history_id")] == [1, 2]


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (FINAL[:-9], "JSON is broken or cut short"),
        (replies.xml({"history": [traded()]})[:-9], "XML is broken or cut short"),
        (b'<!DOCTYPE document [<!ENTITY a "b">]><document>&a;</document>', "XML entities"),
        (b'{"history": {"columns": ["SECID"], "data": [[1, 2]]}}', "do not match its columns"),
        (b'{"history": [1]}', "do not match its columns"),
        (b'{"a":' * 100_000, "JSON is broken"),
        (b'{"error": "no access"}', "error message: 'no access'"),
        (b'{"name": "package"}', "not a kind of reply that is read"),
        (replies.plain({"securities": [{"SECID": "A"}]}), "lacks the block “marketdata”"),
        (snapshot(quoted(at=None)), "no SYSTIME"),
        (history(traded(), traded(CLOSE="n/a")), "history, row 2, column CLOSE: 'n/a' is not a number"),
        (history(traded(CLOSE=float("nan"))), "column CLOSE: 'NaN' is out of range"),
        (history(traded(CLOSE="1e-99999")), "is out of range"),
        (history(traded(day="2025-02-30")), "column TRADEDATE: '2025-02-30' is not a date"),
        (history(traded(day="0000-00-00")), "column TRADEDATE: it is empty"),
        (history(traded("A" * 65)), "longer than 64"),
        (history(traded("A\0")), "is not plain text"),
        (history(traded(CURRENCYID="рубли")), "is not a currency code"),
        (snapshot(quoted(board="ROPD", terms={"MINSTEP": 1e-30, "STEPPRICE": 1})), "MINSTEP: '1E-30' is out"),
        (history(traded(FACEVALUE=-1)), "is negative"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_reply_is_refused_with_its_cause(load, reply, cause):
    with pytest.raises(Refused, match=r"^reply-2: ") as refusal:
        load(FINAL, reply)
    assert cause in str(refusal.value)
    assert not Quote.objects.exists()


def test_a_refusal_names_every_file_and_row_at_fault(load):
    with pytest.raises(Refused, match=r"reply-1: .*row 1.*row 2.*reply-2: "):
        load(history(traded(CLOSE="x"), traded(CLOSE="y")), FINAL[:-1])
