import csv
import io
import json
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from tests.books import approve, load_tables, value
from tests.valuation.corrections import CORRECTIONS
from tests.valuation.engine.test_rules_file import FOURTH
from valuation.models import Run
from valuation.sql import execute


def command(*words):
    call_command(*map(str, words), stdout=(out := io.StringIO()), stderr=io.StringIO())
    return out.getvalue()


def test_json_has_the_promised_shape(book):
    printed = json.loads(
        command(
            "value", "--date", "2024-03-29", "--account", "gaps", "--account", "shares", "--format", "json"
        )
    )
    gaps, shares = printed["accounts"]
    assert (printed["date"], gaps["methodology"], gaps["total"], gaps["complete"]) == (
        "2024-03-29",
        "ivolga",
        "1000.00",
        False,
    )
    assert {
        "kind": "cash",
        "item": "CHF",
        "deal": None,
        "step": None,
        "quantity": None,
        "value": None,
    }.items() <= gaps["lines"][1].items()
    stale = next(line for line in shares["lines"] if line["item"] == "STALE")
    assert {
        "clause": "2, level 2",
        "price": "50.10",
        "rate": "1",
        "price_date": "2024-02-15",
    }.items() <= stale.items()
    assert stale["tried"] == [
        {"step": "level-1", "reason": "no-quote", "message": "no “market price” on MOEX, SPB for 2024-03-29"}
    ]
    assert [(p["code"], p["severity"], p["item"]) for p in printed["problems"][:2]] == [
        ("no-price", "blocking", "PIF"),
        ("no-rate", "blocking", "CHF"),
    ]


@pytest.mark.parametrize("form", ["table", "json", "csv", "summary"])
def test_replay_prints_what_value_did(book, form):
    printed = command("value", "--date", "31.03.2024", "--methodology", "solid", "--format", form)
    load_tables(**CORRECTIONS["price"])
    assert command("replay", Run.objects.get().pk, "--format", form) == printed


def test_replay_fails_on_a_difference(book):
    run = value()
    execute(
        "SET LOCAL session_replication_role = replica;"
        "UPDATE valuation_packedlines SET lines = replace(lines, '28185.45', '1')"
    )
    with pytest.raises(CommandError, match=r"Differences: 1\. shares security PENNY"):
        command("replay", run.pk, "--format", "summary")


def test_a_range_is_a_run_for_each_day_and_text_stays_text(db):
    load_tables(
        accounts='account,client,name,methodology\n"=1+1\\N",C,N,solid',
        deposits='id,account,start,end,amount,currency\n"@a\\t,b","=1+1\\N",2024-03-30,2024-04-30,5,RUB',
    )
    rows = list(
        csv.DictReader(
            io.StringIO(command("value", "--date", "2024-03-29", "--to", "2024-03-31", "--format", "csv"))
        )
    )
    assert Run.objects.complete().count() == 3
    assert [(row["date"], row["value"]) for row in rows[:2]] == [
        ("2024-03-30", "-5.00"),
        ("2024-03-30", "5.00"),
    ]
    assert (rows[1]["account"], rows[1]["deal"]) == ("'=1+1\\N", "'@a\\t,b")


@pytest.mark.parametrize(
    ("words", "why"),
    [
        ("value --date 2024-03-29 --account nobody", "no account nobody"),
        ("value --date 2024-03-29 --methodology none", "There are: ivolga, pbs, solid"),
        ("value --date 2024-03-29 --methodology solid:7", "no version"),
        ("value --date 2024-03-29 --to 2024-03-28", "before --date"),
        ("value --date 2024-02-30", "not a date"),
        ("value --date 9999-12-31", "cannot be a valuation date"),
        ("replay 99999999999999999999", "no run"),
        ("methodology export none", "no methodology"),
        ("methodology check /nowhere.yaml", "No such file"),
    ],
)
def test_refusals(db, words, why):
    with pytest.raises(CommandError, match=why):
        command(*words.split())
    assert not Run.objects.exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1251"])
def test_exported_rules_pass_the_check_however_they_are_saved(db, tmp_path, encoding):
    (file := tmp_path / "rules.yaml").write_text(
        command("methodology", "export", "pbs"), encoding, newline="\r\n"
    )
    assert command("methodology", "check", file) == "The rules of “pbs” are valid. Steps: 15.\n"


def test_a_draft_from_a_file_can_be_tried_at_once(book, tmp_path):
    (file := tmp_path / "fourth.yaml").write_text(FOURTH, "utf-8")
    command("methodology", "draft", file)
    assert "official-close:1\tdraft" in command("methodology", "list")
    assert "moex-close" in command("value", "--date", "2024-03-29", "--methodology", "official-close")


def test_affected_lists_dates_and_accounts(book, controller):
    approve(value(), controller.user)
    assert "still stands" in command("affected")
    load_tables(**CORRECTIONS["price"])
    day, account, approved, now, _cause = command("affected").splitlines()[1].split("\t")
    assert (day, account, Decimal(now) - Decimal(approved)) == ("2024-03-29", "shares", Decimal("8714.55"))


def test_processes_share_the_work_from_the_command_line(otsenka):
    accounts = [f"A{n},C,N,solid" for n in range(600)]
    cash = [f"1,A{n},2024-01-10,RUB,{n}" for n in range(600)]
    load_tables(
        accounts="\n".join(["account,client,name,methodology", *accounts]),
        cash="\n".join(["id,account,date,currency,amount", *cash]),
    )
    done = otsenka("value", "--date", "2024-03-29", "--format", "summary", "--processes", "3")
    assert done.stdout.split()[-1] == "179,700.00"
