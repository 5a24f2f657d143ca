from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from tests.books import load_tables
from tests.fees.book import build_last_days


def fees(*words):
    output = StringIO()
    call_command("fees", *words, stdout=output, stderr=StringIO())
    return [line.split("\t") for line in output.getvalue().splitlines()]


def test_periods_bills_and_days(db):
    build_last_days()
    assert fees()[1:] == [["2024-03", "3", "0", "3", "0", "630.00", "0.00"]]
    assert fees("--period", "2024-03")[1] == ["A", "awaiting", "600.00", "0.00", "600.00", ""]
    sunday = fees("--period", "2024-03", "--account", "B", "--days")[3]
    assert (sunday[:5], sunday[-1]) == (["B", "2024-03-31", "FLAT", "366000.00", "2024-03-29"], "10")

    load_tables(tariff_assignments="account,from,tariff\nFREE,2024-03-27,FLAT")
    with pytest.raises(CommandError, match=r"FREE 2024-03\. No approved value on 2024-03-27, 2024-03-28"):
        fees("--period", "2024-03")


@pytest.mark.parametrize(
    ("words", "why"),
    [
        (["--period", "2024-13"], "is not a period"),
        (["--period", "2199-Q4"], "not over yet"),
        (["--days"], "need --period"),
        (["--period", "2024-03", "--account", "X"], "no account X"),
    ],
)
def test_refusals(db, words, why):
    with pytest.raises(CommandError, match=why):
        fees(*words)
