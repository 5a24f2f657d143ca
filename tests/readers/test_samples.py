"""Every reader against the sample and the expected rows that stand beside it."""

import datetime as dt
from io import StringIO

import pytest
from django.core.management import call_command

from intake.extraction import readers
from intake.files import files_at
from readers.showing import extracted_lines
from tests.intake.files import loaded
from tests.readers.reports import FORMATS, sample

DAY = dt.date(2025, 6, 2)


@pytest.mark.parametrize("code", readers())
def test_a_reader_gives_the_rows_expected_of_its_sample(code):
    reader, (file,) = readers()[code], files_at(FORMATS.glob(f"{code}.sample.*"))
    for read, expected, day in ((reader.rows, "rows", None), (reader.balances, "balances", DAY)):
        if read:
            lines = (FORMATS / f"{code}.{expected}.txt").read_text("utf-8").splitlines()
            assert list(extracted_lines(file, day)) == lines


def test_loading_any_sample_again_changes_nothing():
    files = [sample(code) for code, reader in readers().items() if reader.rows]
    assert all(loaded(file).written for file in files if "f04.sample.csv" not in file)
    loaded(sample("f04"))
    assert [loaded(file).change_set for file in files] == [None] * len(files)


def test_the_command_lists_the_readers_and_shows_a_files_rows():
    call_command("readers", stdout=(listed := StringIO()))
    call_command("readers", FORMATS / "fpos.sample.csv", stdout=(shown := StringIO()))
    assert "sem03   SEM03: trades in securities" in listed.getvalue()
    assert shown.getvalue() == (FORMATS / "fpos.rows.txt").read_text("utf-8")
