import io

import pytest
from django.core.management import CommandError, call_command
from django.utils import translation
from xlsxwriter import Workbook

from audit.changes import Actor
from audit.errors import Refused
from audit.models import SourceFile
from intake.blanks import blank_csv
from intake.files import InputFile
from intake.models import Mapping
from intake.operations import load
from intake.report import LoadRefused
from reconciliation.file_forms import BALANCES
from reconciliation.models import Reconciliation
from reconciliation.operations import check_again, reconcile
from tests.reconciliation.conftest import DAY, against, balances, breaks

pytestmark = pytest.mark.usefixtures("book")


def read(*files):
    return reconcile(files=files, day=DAY, actor=Actor.shell())


def test_a_depositorys_statement_as_it_comes():
    text = """Выписка по счетам депо

Счёт депо;Раздел;Ценная бумага;ISIN;Исходящий остаток;Валюта;Сумма;На дату
A;основной;Газпром ао;RU0007661625;50;RUB;7 500,00;27.03.2025
A;торговый;Газпром ао;RU0007661625;10;RUB;1 500,00;27.03.2025
Итого по счёту;;;;60;;;
A;основной;plzl;;900;;;27.03.2025
A;;;;;SUR;49 000,00;27.03.2025
"""
    done = read(InputFile("выписка.csv", text.encode("cp1251")))
    assert (breaks(done), done.matched_count) == ([], 3)


def test_every_sheet_with_balances_is_read_whatever_its_name():
    data = io.BytesIO()
    sheets = {
        "Титул": [["Отчёт"]],
        "Бумаги": [["Счёт", "Тикер", "Количество"], ["B", "GAZP", 5]],
        "Деньги": [["Счёт", "Валюта", "Остаток"], ["B", "USD", 99.9]],
    }
    with Workbook(data) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    done = read(InputFile("r.xlsx", data.getvalue()))
    assert (breaks(done, "file"), done.matched_count) == ([("B", "USD", "r.xlsx [Деньги]")], 1)
    assert [warning["file"] for warning in done.warnings] == ["r.xlsx [Титул]"]


@pytest.mark.parametrize(("language", "row"), [("en", "B,GAZP,,5,,,"), ("ru", "B;GAZP;;5;;;")])
def test_the_template_can_be_filled_in(language, row):
    with translation.override(language):
        done = read(InputFile("balances.csv", blank_csv(BALANCES) + row.encode()))
    assert (done.matched_count, done.warnings) == (1, [])


def test_a_file_sent_twice_is_not_added_up():
    text = "account,instrument,quantity\nB,GAZP,5"
    done = read(balances(text), balances(text, "copy.csv"))
    assert (done.break_count, done.warnings[0]["file"]) == (0, "copy.csv")


def test_a_saved_mapping_reads_it_now_and_again(changing):
    with changing():
        mapping = Mapping(
            code="clearing",
            name="x",
            kind="balances",
            columns="account = ACC\ninstrument = SEC\nquantity = LOTS",
            replacements="account: L01-B = B",
            lot_sizes="GAZP = 5",
        )
        mapping.clean()
        mapping.save()
    done = against("SEC,ACC,LOTS\nGAZP,L01-B,1", mapping="clearing")
    assert done.matched_count == check_again(reconciliation=done, actor=Actor.shell()).matched_count == 1
    with pytest.raises(Refused, match="no kind “balances”"):
        load(files=[balances("SEC,ACC,LOTS")], actor=Actor.shell(), reason="x", mapping="clearing")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("account,instrument,quantity\nA,GAZP,many", "row 2, column quantity"),
        ("account,instrument,quantity\nA,GAZP,", "row 2: The row has no quantity of “GAZP”"),
        ("account,instrument,quantity\nA,,5", "neither an instrument nor a currency"),
        ("account,instrument,quantity\n,GAZP,5", "The cell is empty"),
        ("account,currency,amount\nA,RUB,", "no amount of RUB"),
        ("account,currency,amount,date\nA,RUB,1,2025-03-26", "for 2025-03-26, not for 2025-03-27"),
        ("currency,amount\nRUB,1", "missing: account"),
        ("account,instrument,quantity", "no balances"),
        ("account,name\nA,x", "No table of balances"),
        ("<rows/>", "not a table"),
        ("", "balances.csv: "),
    ],
)
def test_a_bad_file_is_refused_with_its_cause_and_nothing_is_stored(text, cause):
    files = SourceFile.objects.count()
    with pytest.raises(LoadRefused, match=cause):
        against(text)
    assert (Reconciliation.objects.count(), SourceFile.objects.count()) == (0, files)


def test_the_command_prints_the_breaks(tmp_path):
    def run(*words):
        call_command("reconcile", tmp_path, "--date=27.03.2025", *words, stdout=(out := io.StringIO()))
        return out.getvalue().splitlines()

    (tmp_path / "b.csv").write_text("instrument,quantity\nGAZP,6\n=CMD(),1")
    assert run("--set", "account=B", "--format=csv") == [
        "account,item,kind,theirs,ours,difference,position,unsettled,under_deals",
        "B,'=CMD(),unknown-instrument,1,,1,,,",
        "B,GAZP,differs,6,5,1,5,0,0",
    ]
    *_, row, summary = run("--set", "account=B")
    assert row.split() == ["B", "GAZP", "differs", "6", "5", "1", "5", "0", "0"]
    assert "Breaks: 2. Balances that agree: 0. Accounts compared: 1, not compared: 2." in summary
    with pytest.raises(CommandError, match="missing: account"):
        run()
