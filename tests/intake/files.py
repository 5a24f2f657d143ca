"""Making files, and loading them."""

import io
from textwrap import dedent

import pytest
from xlsxwriter import Workbook

from audit.changes import Actor
from intake.files import InputFile
from intake.operations import load
from intake.report import LoadRefused

BOOK = {
    "parties.csv": "code,name\nBANK,Банк\nMINFIN,Минфин",
    "instruments.csv": """
        code,name,kind,currency,isin,issuer,face
        SBER,Сбербанк,share,RUB,RU0009029540,BANK,3
        OFZ,ОФЗ,bond,RUB,,MINFIN,1000
    """,
    "accounts.csv": "account,client,name,methodology\nA-1,C1,Иванов,ivolga\nA-2,C1,Иванов,solid",
}
TRADES = "id,account,trade_date,instrument,side,quantity,price,currency"
TRADE = "T1,A-1,2025-03-31,SBER,buy,10,300.5,RUB"


def file(name, content):
    return InputFile(
        name, content if isinstance(content, bytes) else (dedent(content).strip("\n") + "\n").encode()
    )


def loaded(files, **options):
    return load(files=[file(*item) for item in files.items()], actor=Actor.shell(), reason="test", **options)


def refused(files, **options):
    """The problems, as the user reads them."""
    with pytest.raises(LoadRefused) as refusal:
        loaded(files, **options)
    return [str(problem) for problem in refusal.value.report.problems]


def counts(report, kind):
    outcome = report.kinds[kind]
    return outcome.new, outcome.changed, outcome.unchanged


def warnings(report):
    return [str(warning) for warning in report.warnings]


def workbook(sheets, *, at=(0, 0), hidden=(), **options):
    """Rows by sheet. A cell is a value, `(value, number format)`, or `{formula: its stored result}`."""
    output = io.BytesIO()
    with Workbook(output, {"in_memory": True, "default_date_format": "dd.mm.yyyy", **options}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            if title in hidden:
                sheet.hide()
            for row, cells in enumerate(rows, at[0]):
                for column, cell in enumerate(cells, at[1]):
                    if isinstance(cell, dict):
                        ((formula, result),) = cell.items()
                        sheet.write_formula(row, column, formula, None, result)
                    elif isinstance(cell, tuple):
                        sheet.write(row, column, cell[0], book.add_format({"num_format": cell[1]}))
                    else:
                        sheet.write(row, column, cell)
    return output.getvalue()
