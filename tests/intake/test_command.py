import pytest
from django.core.management import CommandError, call_command

from audit.models import ChangeSet
from clients.models import Trade
from tests.intake.files import BOOK, TRADE, TRADES, file

pytestmark = pytest.mark.django_db


@pytest.fixture
def folder(tmp_path):
    for name, text in (BOOK | {"trades_9.csv": f"{TRADES}\n{TRADE}"}).items():
        (tmp_path / name).write_bytes(file(name, text).read())
    return tmp_path


def test_a_folder_loads_and_says_what_it_left_out(folder, capsys):
    for name in (".DS_Store", "~$trades.xlsx", "README.txt"):
        (folder / name).write_text("x")
    (folder / "archive").mkdir()
    call_command("load", folder, "--reason", "Opening balances")
    output = capsys.readouterr()
    change = ChangeSet.objects.latest("pk")
    assert output.out.splitlines()[-2:] == [
        "trades: 1 new, 0 changed, 0 unchanged",
        f"Stored as change set {change.pk}.",
    ]
    assert [line.split(": ")[1] for line in output.err.splitlines()] == ["archive", "README.txt"]
    assert (change.reason, change.channel, change.files.count()) == ("Opening balances", "command", 4)


@pytest.mark.parametrize("names", [("trades_9b", "trades_10"), ("trades_x31.03.2025", "trades_x01.04.2025")])
def test_a_folders_files_correct_each_other_in_natural_order(folder, names):
    for price, name in enumerate(names):
        (folder / f"{name}.csv").write_text(f"id,account,price\nT1,A-1,{price}\n")
    call_command("load", folder)
    assert Trade.objects.get().price == 1


def test_a_table_with_an_unknown_name_stops_its_folder(folder):
    (folder / "trdes.csv").write_text(f"{TRADES}\n{TRADE}\n")
    with pytest.raises(CommandError, match=r"trdes\.csv: The name does not say"):
        call_command("load", folder)
    assert not Trade.objects.exists()


def test_a_dry_run_prints_the_corrections(folder, capsys):
    call_command("load", folder)
    (folder / "fix.csv").write_text("id;price\nT1;301,125\n")
    call_command(
        "load", folder / "fix.csv", "--kind=trades", "--set=account=A-1", "--decimal-mark=,", "--dry-run"
    )
    assert capsys.readouterr().out.splitlines()[-2:] == [
        "  T1 · A-1: price 300.5 → 301.125",
        "A dry run: nothing was stored.",
    ]


def test_a_missing_path_is_refused(tmp_path):
    with pytest.raises(CommandError, match=r"trades\.csv cannot be opened"):
        call_command("load", tmp_path / "trades.csv")
