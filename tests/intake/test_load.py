import datetime as dt
from decimal import Decimal

import pytest

from audit.changes import Actor
from audit.errors import NotPermitted, Refused
from audit.models import ChangeSet, Content
from clients.models import CashFlow, Trade
from intake import limits, replies
from intake.files import InputFile
from intake.layout import Layout
from intake.models import Receipt
from intake.operations import load
from intake.report import Difference, LoadRefused, Report
from intake.signals import loaded as loaded_signal
from marketdata.models import Party
from tests.intake.files import BOOK, TRADE, TRADES, counts, file, loaded, refused, warnings, workbook

pytestmark = pytest.mark.usefixtures("book")
ONE_TRADE = {"trades.csv": f"{TRADES}\n{TRADE}"}


def traces():
    return ChangeSet.objects.count(), Content.objects.count(), Trade.history.count(), Receipt.objects.count()


def test_a_row_is_stored_with_its_file_row_and_history():
    report = loaded({"trades.csv": f"Title\n{TRADES}\n{TRADE}"})
    trade = Trade.objects.get()
    assert (trade.ref, trade.account.code, trade.price, trade.amount) == ("T1", "A-1", Decimal("300.5"), None)
    assert (trade.source.name, trade.source_row, trade.change_set_id) == ("trades.csv", 3, report.change_set)
    assert trade.source.read() == f"Title\n{TRADES}\n{TRADE}\n".encode()
    assert trade.history.get().history_change_reason == "test"
    assert Report.from_json(Receipt.objects.get(pk=report.change_set).report) == report


def test_loading_again_leaves_no_trace():
    loaded(ONE_TRADE)
    before = traces()
    report = loaded({"trades_again.csv": f"{TRADES}\n{TRADE.replace('300.5', '300.50')}"})
    assert (counts(report, "trades"), report.change_set, traces()) == ((0, 0, 1), None, before)


def test_a_dry_run_shows_the_changes_and_leaves_no_trace():
    loaded(ONE_TRADE)
    before = traces()
    report = loaded({"trades.csv": "id,account,price,instrument\nT1,A-1,301,OFZ"}, dry_run=True)
    (sample,) = report.kinds["trades"].samples
    assert (sample.key, sample.row, traces()) == ("T1 · A-1", 2, before)
    assert sample.differences == [
        Difference("instrument", "SBER", "OFZ"),
        Difference("price", "300.5", "301"),
    ]


def test_a_missing_column_keeps_its_value_and_an_empty_cell_clears_it():
    loaded({"trades.csv": f"{TRADES},amount,primary\n{TRADE},3005,да"})
    loaded({"trades.csv": "id,account,settle_date,amount\nT1,A-1,01.04.2025,"})
    trade = Trade.objects.get()
    assert (trade.settle_date, trade.amount, trade.primary, trade.quantity) == (
        dt.date(2025, 4, 1),
        None,
        True,
        10,
    )
    assert [version.amount for version in trade.history.order_by("history_id")] == [3005, None]


def test_a_new_row_needs_every_required_column():
    (problem,) = refused(
        {"trades.csv": f"{TRADES}\n{TRADE}\nT2{TRADE[2:]}".replace(",currency", "").replace(",RUB", "")}
    )
    assert problem.startswith("trades.csv, row 2, column currency: The row is new and needs this column")
    assert problem.endswith("Rows like this: 2.")


def test_a_constant_fills_a_missing_column_and_empty_cells():
    text = "id,date,amount,currency\n1,2025-03-31,5,\n2,2025-03-31,6,USD"
    loaded({"cash.csv": text}, layout=Layout(constants={"account": "A-2", "currency": "RUB"}))
    assert set(CashFlow.objects.values_list("account__code", "currency")) == {("A-2", "RUB"), ("A-2", "USD")}


def test_every_bad_row_of_every_file_is_named_and_nothing_is_stored():
    before = traces()
    trades = f"""{TRADES},settle_date
T1,A-1,2025-03-31,SBER,buy,10,300,RUB,
T2,A-9,2025-03-31,GAZP,hold,10,300,RUB,
T3,A-1,2025-03-31,SBER,buy,0,300,RUB,2025-03-30
T4,A-1,2025-03-31,SBER,buy,1,,RUB,"""
    with pytest.raises(LoadRefused) as refusal:
        loaded(
            {
                "trades.csv": trades,
                "rates.csv": "date,currency,nominal,rate\n2025-03-31,USD,1,0",
                "parties.csv": "code,name\nNEW,x",
            }
        )
    assert str(refusal.value).splitlines() == [
        "Nothing was loaded: 7 problems.",
        "  rates.csv, row 2, column nominal, rate: A rate and its nominal must be above zero.",
        "  trades.csv, row 3, column account: Unknown account “A-9”.",
        "  trades.csv, row 3, column instrument: Unknown instrument “GAZP”.",
        "  trades.csv, row 3, column side: “hold” is not one of: buy, sell.",
        "  trades.csv, row 4, column quantity: The quantity must be above zero.",
        "  trades.csv, row 4, column trade_date, settle_date: The trade settles before it is made.",
        "  trades.csv, row 5, column price: The cell is empty.",
    ]
    outcome = refusal.value.report.kinds["trades"]
    assert (outcome.new, outcome.refused, traces(), Party.objects.count()) == (1, 3, before, 2)


def test_problems_past_the_limit_are_counted(monkeypatch):
    monkeypatch.setattr(limits, "LISTED_PROBLEMS", 2)
    rows = "\n".join(f"T{n},A-1,2025-03-31,SBER,buy,{'x0'[n % 2]},300,RUB" for n in range(7))
    with pytest.raises(LoadRefused, match=r"(?s)7 problems.*Not listed: 5 more"):
        loaded({"trades.csv": f"{TRADES}\n{rows}"})


def test_a_file_that_breaks_off_does_not_hide_the_others_problems():
    problems = refused({"trades_1.csv": f'{TRADES}\n{TRADE}\n"T2', "trades_2.csv": f"{TRADES}\n{TRADE[:-3]}"})
    assert [problem.split(":")[0] for problem in problems] == [
        "trades_1.csv, row 3",
        "trades_2.csv, row 2, column currency",
    ]


def test_a_file_may_repeat_a_row_but_not_contradict_it():
    assert refused({"trades.csv": f"{TRADES}\n{TRADE}\n{TRADE}\n{TRADE.replace('300.5', '1')}"}) == [
        "trades.csv, row 4, column price: Rows 2 and 4 have the same key (id, account) "
        "but differ in this column."
    ]
    assert counts(loaded({"trades.csv": f"{TRADES}\n{TRADE}\n{TRADE}"}), "trades") == (1, 0, 0)


def test_a_later_file_corrects_an_earlier_one_and_only_the_result_is_stored():
    files = ONE_TRADE | {
        "trades_2.csv": "id,account,price\nT1,A-1,7",
        "trades_3.csv": "id,account,amount\nT1,A-1,70",
    }
    assert counts(loaded(files), "trades") == (1, 0, 0)
    trade = Trade.history.get()
    assert (trade.quantity, trade.price, trade.amount, trade.source.name) == (10, 7, 70, "trades_3.csv")
    assert loaded(files).change_set is None


@pytest.mark.parametrize(
    "voiding", ["id,account,void\nT1,A-1,yes", f"{TRADES},amount,void\nT1,A-1,,,,,,,,Да"]
)
def test_a_voiding_needs_only_the_key(voiding):
    loaded({"trades.csv": f"{TRADES},amount\n{TRADE},3005"})
    loaded({"trades.csv": voiding})
    assert list(Trade.history.order_by("history_id").values_list("void", "price", "amount")) == [
        (False, Decimal("300.5"), 3005),
        (True, Decimal("300.5"), 3005),
    ]


def test_a_voided_row_stays_so_until_a_file_says_otherwise():
    assert "stored as voided" in warnings(loaded({"trades.csv": f"{TRADES},void\n{TRADE},yes"}))[0]
    assert "stays so" in warnings(loaded(ONE_TRADE))[0]
    assert Trade.objects.get().void
    assert "now restored" in warnings(loaded({"trades.csv": "id,account,void\nT1,A-1,no"}))[0]
    assert not Trade.objects.get().void


def test_voiding_what_was_never_stored_is_refused():
    assert refused({"trades.csv": "id,account,void\nT9,A-1,yes"}) == [
        "trades.csv, row 2, column void: There is no stored row with this key to void."
    ]


def test_a_live_row_never_refers_to_a_voided_one():
    loaded(ONE_TRADE)
    account = {"accounts.csv": "account,void\nA-1,yes"}
    assert refused(account) == [
        "accounts.csv, row 2, column void: “A-1” cannot be voided while other rows refer to it (trades: 1)."
    ]
    loaded(account | {"trades.csv": "id,account,void\nT1,A-1,yes"})
    assert refused({"trades.csv": f"{TRADES}\nT2{TRADE[2:]}"}) == [
        "trades.csv, row 2, column account: “A-1” has been voided. Restore it first, with void = no."
    ]


def test_text_is_stored_as_written():
    note = "=1+1\t\\N \\. 'x'; -- %s\n«да» 😀"
    loaded({"cash.csv": f'id,account,date,currency,amount,kind,note\n\\.,A-1,2025-03-31,RUB,0,\\N,"{note}"'})
    assert list(CashFlow.objects.values_list("ref", "kind", "note")) == [("\\.", "\\N", note)]


def test_a_long_file_is_read_alike_with_and_without_its_shortcuts():
    amounts = [f"{n}.{n % 1000:03}" if n != 700 else " 1e3" for n in range(1200)]
    rows = "\n".join(f"N{n},A-1,2025-03-31,RUB,{amount},{'x' * (n % 3)}" for n, amount in enumerate(amounts))
    shares = []
    loaded(
        {"cash.csv": f"id,account,date,currency,amount,kind\n{rows}"},
        progress=lambda done, total: shares.append(done / total),
    )
    assert list(
        CashFlow.objects.order_by("source_row").values_list("source_row", "ref", "amount", "kind")
    ) == [(n + 2, f"N{n}", Decimal(amount), "x" * (n % 3)) for n, amount in enumerate(amounts)]
    assert (shares, shares[-1]) == (sorted(shares), 1)


@pytest.mark.parametrize("name", ["TRADES_2025-03-31.CSV", " Trades (2).txt", "Сделки за март.csv"])
def test_the_kind_is_the_start_of_the_name(name):
    assert counts(loaded({name: ONE_TRADE["trades.csv"]}), "trades") == (1, 0, 0)


def test_a_name_that_gives_no_kind_needs_one_stated():
    files = {"export.csv": ONE_TRADE["trades.csv"]}
    assert refused(files)[0].endswith("Its columns are those of trades.")
    assert counts(loaded(files, kind="Trades"), "trades") == (1, 0, 0)
    with pytest.raises(Refused, match="There is no kind “deals”"):
        loaded(files, kind="deals")


def test_a_workbooks_sheets_load_in_dependency_order():
    sheets = {
        "Сделки": [TRADES.split(","), TRADE.replace("A-1", "A-3").split(",")],
        "Notes": [["Prepared by the back office"]],
        "accounts": [["account", "client", "name", "methodology"], ["A-3", "C3", "Петров", "PBS"]],
        "trades old": [TRADES.split(","), TRADE.split(",")],
    }
    report = loaded({"book.xlsx": workbook(sheets, hidden=["trades old"])})
    assert Trade.objects.get().account.methodology.code == "pbs"
    assert warnings(report) == [
        "book.xlsx [trades old]: The sheet is hidden and was not read.",
        "book.xlsx [Notes]: The sheet holds no known table and was not read.",
    ]


def test_a_sheet_of_data_with_no_kind_is_not_passed_over():
    sheets = {"parties": [["code", "name"], ["X", "x"]], "Лист2": [TRADES.split(","), TRADE.split(",")]}
    assert refused({"book.xlsx": workbook(sheets)})[0].startswith("book.xlsx [Лист2]: The name does not say")


def test_data_above_the_header_is_not_taken_for_a_title():
    assert refused({"trades.csv": f"{TRADE}\n{TRADES}\nT2{TRADE[2:]}"}) == [
        "trades.csv, row 1: This row looks like data, but it is above the header in row 2."
    ]


def test_a_sheet_that_starts_far_down_is_not_taken_for_empty():
    sheets = {"parties": [["code", "name"], ["X", "x"]], "trades": [*[[]] * 60, TRADES.split(",")]}
    assert "No header was found" in refused({"book.xlsx": workbook(sheets)})[0]


def test_replies_load_before_tables_and_are_undone_with_them(monkeypatch):
    class Format:
        origin = "moex"

        def recognises(self, data):
            return data.startswith(b"{")

        def apply(self, files):
            Party.objects.create(code="FED", name="Fed", source=files[0][0])
            return replies.Applied({"parties": replies.Tally(new=1)}, ["Noted."])

    monkeypatch.setattr(replies, "FORMATS", [Format()])
    files = {"events.csv": "subject,kind,from\nFED,default,2025-01-01", "reply": "{}"}
    refused(files | {"trades.csv": b""})
    report = loaded(files)
    assert (counts(report, "parties"), counts(report, "events"), warnings(report)) == (
        (1, 0, 0),
        (1, 0, 0),
        ["Noted."],
    )


def test_the_signal_follows_a_commit_that_changed_something(django_capture_on_commit_callbacks):
    heard = []

    def listen(report, **_):
        heard.append(report.change_set)

    loaded_signal.connect(listen)
    with django_capture_on_commit_callbacks(execute=True):
        loaded(BOOK)
        loaded(ONE_TRADE, dry_run=True)
        report = loaded(ONE_TRADE)
        assert heard == []
    assert heard == [report.change_set]


def test_loading_takes_a_role_a_reason_and_a_file(person):
    files = [file("trades.csv", ONE_TRADE["trades.csv"])]
    with pytest.raises(NotPermitted):
        load(files=files, actor=Actor.of(person("viewer")), reason="x")
    with pytest.raises(Refused, match="needs a reason"):
        load(files=files, actor=Actor.shell(), reason=" ")
    with pytest.raises(Refused, match="no files to load"):
        load(files=[InputFile("README.md", b"x", incidental=True)], actor=Actor.shell(), reason="x")
