import datetime as dt
from decimal import Decimal

import pytest

from audit.changes import Actor
from clients.models import CashFlow, Trade, Transfer
from intake.layout import Layout
from intake.models import Mapping
from reconciliation.operations import reconcile
from tests.intake.files import file, loaded, refused, warnings, workbook
from tests.readers.reports import sample, sem03, trade

(LIM,) = sample("lim").values()
(TABLE,) = sample("quik").values()


def opened():
    cash = CashFlow.objects.live().values_list("account__code", "currency", "amount")
    return sorted(
        [*cash, *Transfer.objects.live().values_list("account__code", "instrument__code", "quantity")]
    )


OPENED = [("B-1", "KEDR", 10), ("B-1", "RUB", 58800), ("B-2", "KEDR", 500), ("B-2", "RUB", 0)]


@pytest.mark.parametrize("options", [{}, {"mapping": "quik"}])
def test_the_table_is_read_in_any_form_and_under_any_name(options):
    rows = [line.split(";")[::-1] for line in TABLE.decode().splitlines()]
    loaded({"Сделки.csv": TABLE.decode().encode("cp1251")}, **options)
    assert sorted(Trade.objects.values_list("quantity", flat=True)) == [2, 5, 40, 2000]
    assert not loaded({"export.xlsx": workbook({"Лист1": rows})}, **options).written


def test_an_amortised_bonds_units_come_from_its_face_on_the_day():
    loaded({"faces.csv": "instrument,date,face\nMOST28,2025-05-01,500"} | sample("quik"))
    assert Trade.objects.get(ref="503").quantity == 10


def test_a_value_that_gives_no_whole_lot_is_refused():
    assert (
        "row 2: The trade's value and price do not give" in refused(sample("quik", "4 820,00", "4 920,00"))[0]
    )


def test_a_table_that_cannot_show_a_repo_says_so_and_a_trades_number_is_digits():
    assert "a REPO cannot be told" in warnings(loaded(sample("quik", "Код класса", "Класс")))[0]
    assert "“n/a” is not a number" in refused(sample("quik", "503;", "n/a;"))[0]


def test_a_column_of_figures_that_the_reader_does_not_know_is_named():
    done = loaded(sample("quik", "Комиссия ТС", "Комиссия брокера"))
    assert any("“Комиссия брокера” has figures" in warning for warning in warnings(done))


def test_tomorrows_limits_open_only_the_accounts_that_are_still_empty():
    loaded({"2025-06-02.lim": LIM})
    later = LIM.replace(b"58800", b"70000") + b"MONEY: CURR_CODE = USD; CLIENT_CODE = B-3; OPEN_BALANCE = 5;"
    done = loaded(
        {"accounts.csv": "account,client,name,methodology\nB-3,C-3,x,solid", "03.06.2025.lim": later}
    )
    assert opened() == [*OPENED, ("B-3", "RUB", 0), ("B-3", "USD", 5)]
    assert "were not opened again (2): B-1, B-2" in warnings(done)[0]
    assert not loaded({"2025-05-30.lim": LIM}).written


def test_a_corrected_file_of_the_same_day_corrects_and_names_what_it_lacks():
    loaded({"2025-06-02.lim": LIM})
    done = loaded({"2025-06-02.lim": b"\n".join(LIM.replace(b"58800", b"58000").splitlines()[:2])})
    assert ("B-1", "RUB", 58000) in opened()
    assert "B-1 opening-KEDR is not in this file" in warnings(done)[0]


def test_an_account_with_earlier_trades_is_not_opened_and_an_earlier_trade_is_doubted():
    loaded({"a.xml": sem03("2025-05-30", "2025-06-02", trade(1, "K001", "B", 10, 120))})
    loaded({"2025-06-02.lim": LIM})
    assert opened() == OPENED[2:]
    done = loaded({"b.xml": sem03("2025-05-30", "2025-06-02", trade(2, "K002", "B", 10, 120))})
    assert "before the account's opening balances" in warnings(done)[0]


def test_the_date_is_set_or_in_the_name_and_the_name_is_no_kind():
    assert "has no date" in refused({"limits.lim": LIM})[0]
    loaded({"limits.lim": LIM}, layout=Layout(constants={"date": "02.06.2025"}))
    assert (opened(), Transfer.objects.first().date) == (OPENED, dt.date(2025, 6, 2))


def test_limits_in_lots_are_read_by_a_mappings_sizes(changing):
    with changing():
        Mapping.objects.create(code="lots", name="x", kind="transfers", lot_sizes="KEDR = 10")
    assert not loaded({"20250602.lim": LIM}, mapping="lots").warnings
    assert sorted(Transfer.objects.values_list("quantity", flat=True)) == [100, 5000]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("MONEY: CURR_CODE = SUR; CLIENT_CODE = K001; OPEN_BALANCE = 1,5;", "is not a number"),
        ("MONEY: CURR_CODE = SUR; CLIENT_CODE = K001;", "has no OPEN_BALANCE"),
        ("DEPO: SECCODE = KEDR; CLIENT_CODE = K001; OPEN_BAL", "not a MONEY or a DEPO limit"),
        (LIM.decode().splitlines()[0].replace("60000", "1"), "Row 1 gives another figure"),
    ],
)
def test_a_bad_line_is_refused(line, cause):
    (problem,) = refused({"2025-06-02.lim": LIM + line.encode()})
    assert problem.startswith("2025-06-02.lim, row 7") and cause in problem


def test_limits_are_reconciled_by_their_settled_figures():
    loaded({"cash.csv": "id,account,date,currency,amount\n1,B-1,2025-05-01,RUB,59999.50"})
    done = reconcile(files=[file("2025-06-02.lim", LIM)], day=dt.date(2025, 5, 30), actor=Actor.shell())
    breaks = sorted(done.breaks.values_list("account_code", "item", "difference"))
    assert breaks == [("B-1", "RUB", Decimal("0.50")), ("B-2", "KEDR", 500)]
