import datetime as dt
import io
import zipfile
from decimal import Decimal

import pytest

from audit.changes import Actor
from audit.models import SourceFile
from clients.models import CashFlow, Repo, Trade
from intake import limits
from marketdata.models import Quote
from reconciliation.operations import reconcile
from tests import books
from tests.intake.files import counts, file, loaded, refused, warnings
from tests.readers.reports import report, sample, sem03, trade
from valuation.runs.reading import stored_accounts

MONDAY, TUESDAY = dt.date(2025, 6, 2), dt.date(2025, 6, 3)


def trades(*fields):
    return sorted(Trade.objects.live().values_list("account__code", "ref", *fields))


def test_a_days_reports_give_the_figures_worked_by_hand():
    cash = "id,account,date,currency,amount\n1,B-1,2025-05-01,RUB,60000"
    held = "id,account,date,instrument,quantity,price\n1,B-2,2025-05-01,KEDR,500,100"
    loaded({"cash.csv": cash, "transfers.csv": held} | sample("eqm06") | sample("sem21") | sample("sem03"))
    run = books.value(MONDAY, methodology="ivolga")
    totals = {account.code: account.total for account in stored_accounts(run)}
    # 60,000 − 4,820 − 4,921.65 − 0.60 − 0.49 + 40 × 121.1 + 5 × (973 + 12).
    # 4,820 − 0.48 − 1.10 + 460 × 121.1.
    assert totals == {"B-1": Decimal("60026.26"), "B-2": Decimal("60524.42")}


def test_unknown_codes_of_all_files_are_listed_together_with_the_way_to_add_them():
    first = sem03(MONDAY, TUESDAY, trade(1, "X2", "B", 1, 100), trade(2, "X2", "B", 1, 100))
    second = sem03(
        TUESDAY, TUESDAY, trade(3, "X1", "B", 1, 100), trade(4, "K001", "B", 1, 9, SecurityId="NEW")
    )
    clients, instruments = refused({"a.xml": first, "b.xml": second})
    assert clients.startswith("a.xml, row 4: Unknown client codes: “X1”, “X2”. Add each under Reference data")
    assert "Unknown instruments: “NEW”" in instruments


def test_a_client_code_means_the_account_of_the_trades_day():
    codes = (
        "code,from,to,account\nK9,2025-01-01,2025-06-02,B-1\nK9,2025-06-03,2025-06-03,B-2\nOWN,2025-01-01,,"
    )
    files = {
        f"{n}.xml": sem03(day, day, trade(n, "K9", "B", 1, 100)) for n, day in enumerate((MONDAY, TUESDAY))
    }
    done = loaded(
        files | {"client_codes.csv": codes, "own.xml": sem03(MONDAY, MONDAY, trade(7, "OWN", "B", 1, 1))}
    )
    assert trades() == [("B-1", "0"), ("B-2", "1")]
    assert "A record of “OWN” was left out" in warnings(done)[0]
    assert "“K9”" in refused({"late.xml": sem03("2025-06-04", "2025-06-04", trade(3, "K9", "B", 1, 100))})[0]


def test_a_report_is_not_put_into_a_second_account_when_its_code_is_corrected():
    loaded(files := {"a.xml": sem03(MONDAY, TUESDAY, trade(1, "K001", "B", 1, 100))})
    loaded({"client_codes.csv": "code,from,account\nK001,2025-01-01,B-2"})
    assert "was loaded earlier into account B-1" in refused(files)[0]
    loaded({"trades.csv": "id,account,void\n1,B-1,yes"} | files)
    assert trades() == [("B-2", "1")]


def test_both_sides_of_one_trade_in_one_account_are_kept():
    both = trade(1, "K001", "S", 2, 100), trade(1, "K001", "B", 2, 100)
    loaded({"a.xml": sem03(MONDAY, TUESDAY, *both)})
    assert not loaded({"again.xml": sem03(MONDAY, TUESDAY, *reversed(both))}).written
    assert trades("side") == [("B-1", "1", "buy"), ("B-1", "1-2", "sell")]


def test_one_trade_has_one_id_in_quik_and_in_each_markets_report():
    loaded(sample("quik"))
    loaded(sample("sem03") | sample("cux23") | sample("f04"))
    assert [ref for account, ref in trades() if account == "B-1"] == [
        "501",
        "503",
        "F-501",
        "F-502",
        "FX-501",
    ]


def test_clearing_corrects_and_never_adds_and_the_register_does_not_undo_it():
    alone = loaded(sample("eqm06"))
    assert (alone.written, alone.deliveries[0].unfinished) == (0, True)
    assert "is not in the books, and was left out" in warnings(alone)[0]
    loaded(sample("sem03"))
    confirmed = loaded(sample("eqm06"))
    assert (counts(confirmed, "trades"), counts(confirmed, "repos"), warnings(confirmed)) == (
        (0, 1, 0),
        (0, 0, 1),
        [],
    )
    moved = loaded(sample("eqm06", 'SettleDate="2025-06-03"', 'SettleDate="2025-06-04"'))
    assert "column settle_date: The clearing house has another value" in warnings(moved)[0]
    assert not loaded(sample("sem03")).written
    assert trades("settle_date", "commission")[0] == ("B-1", "501", dt.date(2025, 6, 4), Decimal("0.60"))


def test_fees_can_be_left_out(settings):
    settings.EXCHANGE_FEES = False
    loaded(sample("sem03") | sample("eqm06") | sample("cux23") | sample("f04"))
    assert {*Trade.objects.values_list("commission"), *Repo.objects.values_list("commission")} == {(None,)}


def test_fees_stay_in_roubles_when_the_trade_is_not():
    loaded(sample("sem03", 'CurrencyId="SUR"', 'CurrencyId="CNY"'))
    assert trades("currency", "commission_currency")[0] == ("B-1", "501", "CNY", "RUB")
    assert (Repo.objects.get().commission, CashFlow.objects.get().amount) == (None, Decimal("-1.10"))


def test_a_repo_whose_settlement_date_can_only_be_its_first_leg():
    done = loaded(sample("sem03", 'SettleDate="2025-06-09"', 'SettleDate="2025-06-02"'))
    assert Repo.objects.values_list("start", "end").get() == (MONDAY, dt.date(2025, 6, 9))
    assert any("was taken for its first" in warning for warning in warnings(done))


def test_personal_details_are_not_stored_even_in_the_files_copy(monkeypatch):
    monkeypatch.setattr("intake.files.chunks_of", lambda stream: iter(lambda: stream.read(4100), b""))
    records = [trade(n, "K001", "B", 1, 100, ClientDetails="Иванов 4500\n123456") for n in range(100)]
    loaded({"a.xml": sem03(MONDAY, TUESDAY, *records)})
    stored = SourceFile.objects.get(name="a.xml").read().decode("cp1251")
    assert ("Иванов" in stored, "123456" in stored, stored.count('ClientDetails=""')) == (False, False, 100)
    assert Trade.objects.get(ref="99").source_row == 4 + 2 * 99


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</MICEX_DOC>", "", "damaged or incomplete"),
        ("<MICEX_DOC>", '<!DOCTYPE a [<!ENTITY b "c">]><MICEX_DOC>', "declares XML entities"),
        ("<SESSION ", "<A>" * 40 + "<SESSION ", "damaged or incomplete"),
        ('encoding="utf-8"', 'encoding="nothing"', "damaged or incomplete"),
        ('Quantity="5" ', "", "row 12: The record has no Quantity."),
        ('ExchComm="0.49"', 'ExchComm="0,49"', "row 12: ExchComm: “0,49” is not a number."),
        ('BuySell="S" Price', 'BuySell="X" Price', "row 8: BuySell: “X” is not one of"),
        ('SEM03 TradeDate="2025-06-02"', 'SEM03 TradeDate="June"', "TradeDate: “June” is not a date."),
        ('Quantity="5"', 'Quantity="0"', "row 12, column quantity: The quantity must be above zero."),
    ],
)
def test_a_bad_report_is_refused_whole(old, new, cause):
    assert cause in refused(sample("sem03", old, new))[0]
    assert not Trade.objects.exists()


def test_a_report_may_be_larger_than_a_table_but_not_without_limit(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    assert loaded(sample("sem03")).written
    monkeypatch.setattr(limits, "REPORT_BYTES", 100)
    assert "is larger than" in refused(sample("cux23"))[0]


def test_prices_wait_for_their_instrument_and_leave_a_correction_alone():
    assert loaded(sample("sem21")).deliveries[0].unfinished
    loaded({"quotes.csv": "date,instrument,venue,board,bid\n2025-06-02,KEDR,MOEX,TQBR,100"})
    loaded({"instruments.csv": "code,name,kind,currency\nOTHER,x,share,RUB"} | sample("sem21"))
    prices = sorted(Quote.objects.values_list("instrument__code", "bid", "last"))
    assert prices == [("KEDR", 100, 122), ("MOST28", Decimal("97.1"), None), ("OTHER", None, 7)]


def test_a_shares_market_price_is_in_roubles_on_a_dollar_board():
    record = {"SecurityId": "KEDR", "CurrencyId": "USD", "Close": "1.5", "MarketPrice3": "120"}
    loaded({"a.xml": report("SEM21", MONDAY, record, BoardId="TQBD")})
    assert Quote.objects.values_list("currency", "market_price_currency").get() == ("USD", "RUB")


def test_a_currency_trade_must_be_in_the_pair_on_file():
    assert "not on file as a currency pair of USD" in refused(sample("cux23", '"CNY"', '"USD"'))[0]


def test_a_firms_totals_are_not_margin_and_a_charge_is_not_lost():
    done = loaded(sample("fpos", "0.75;0.00", "0.75;2.00"))
    assert sorted(CashFlow.objects.values_list("amount", flat=True)) == [50, 150]
    assert "SBOR_EXEC has a charge" in warnings(done)[0]
    assert "“XX” is not one of" in refused(sample("fpos", ";RF;", ";XX;"))[0]


def reconciled(files, day=MONDAY):
    done = reconcile(files=[file(*item) for item in files.items()], day=day, actor=Actor.shell())
    return done.matched_count, list(
        done.breaks.order_by("pk").values_list("account_code", "item", "kind", "difference")
    )


def test_a_trading_accounts_balance_is_set_against_the_sum_of_its_clients():
    cash = "id,account,date,currency,amount\n1,B-1,2025-05-01,RUB,45000\n1,B-2,2025-05-01,RUB,15000"
    loaded(
        {"cash.csv": cash, "transfers.csv": "id,account,date,instrument,quantity\n1,B-2,2025-05-01,KEDR,490"}
    )
    assert reconciled(sample("eqm99")) == (1, [("L01+00000F01", "KEDR", "differs", 10)])
    loaded({"client_codes.csv": "code,from,trading_account\nK001,2025-01-01,L02"})
    assert reconciled(sample("eqm99"))[1][0] == ("L01+00000F01", "RUB", "differs", 45000)
    assert {kind for _, _, kind, _ in reconciled(sample("eqm99", "L01+", "L09+"))[1]} == {"unknown-account"}
    loaded({"client_codes.csv": "code,from,trading_account\nK001,2025-01-01,\nK002,2025-01-01,"})
    assert reconciled(sample("eqm99", '"500"', '"490"')) == (2, [])


def test_balances_are_not_loaded_and_are_of_their_own_date():
    assert "Give it to a reconciliation" in refused(sample("eqm99"))[0]
    with pytest.raises(Exception, match=r"is for 02\.06\.2025, not for 03\.06\.2025"):
        reconciled(sample("eqm99"), TUESDAY)


def test_one_archive_of_the_days_reports_serves_load_and_reconcile():
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (sample("f04") | sample("fpos") | {"SEM02.xml": report("SEM02", MONDAY)}).items():
            archive.writestr(name, data)
    files = {"day.zip": packed.getvalue()}
    assert warnings(loaded(files)) == [
        "day.zip/SEM02.xml: There is no reader for this report, and it was not read."
    ]
    assert reconciled(files) == (2, [])
