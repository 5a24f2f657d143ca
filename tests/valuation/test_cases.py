"""The worked cases, from files to stored lines."""

import csv
from collections import Counter
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.utils.dateparse import parse_date

from tests.books import CLAUSES, figures, value


def check(case):
    for file in sorted((case / "expected").glob("*.csv")):
        methodology, day = file.stem.split("_")
        with file.open(encoding="utf-8") as rows:
            expected = Counter(
                (*row[:3], row[3] or None, row[4] or None, *(Decimal(n) if n else None for n in row[5:]))
                for row in list(csv.reader(rows))[1:]
            )
        lines = figures(value(parse_date(day), methodology=methodology))
        assert Counter((code, *x[:5], x[6]) for code in lines for x in lines[code]) == expected, file.name
    assert expected


def test_every_step_of_every_methodology(book):
    check(CLAUSES)


@pytest.mark.parametrize("name", ["moex-2020-04-15", "moex-2024-02-15"])
def test_the_exchanges_real_data(db, shared, name):
    case = shared / "cases" / name
    call_command("load", *(case / line for line in (case / "sources").read_text().split()), case / "book")
    check(case)
