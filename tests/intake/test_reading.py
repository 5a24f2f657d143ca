"""Files as people save them. These need no database: the form is not stored."""

import datetime as dt
import io
import zipfile
from decimal import Decimal

import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from intake import limits
from intake.cells import Code, Currency, Inn, Isin, Keyword, Text
from intake.dates import Date
from intake.files import InputFile
from intake.layout import Layout
from intake.numbers import Number
from intake.queries import read_rows
from intake.report import LoadRefused
from intake.schema import Column, Form
from tests.intake.files import workbook

FORM = Form(
    "balances",
    [
        Column("account", Code(), required=True, key=True),
        Column("date", Date()),
        Column("amount", Number()),
        Column("rate", Number(percent=True)),
        Column("side", Keyword(["buy", "sell"])),
        Column("note", Text()),
        Column("currency", Currency()),
        Column("isin", Isin()),
        Column("inn", Inn()),
    ],
)
DAY = dt.date(2025, 3, 31)
CLEAN = "account,date,amount,side,note\nA-1,2025-03-31,1234.5,buy,Ёлка\nA-2,2025-03-31,-7,sell,\n"
VALUES = [
    {"account": "A-1", "date": DAY, "amount": Decimal("1234.5"), "side": "buy", "note": "Ёлка"},
    {"account": "A-2", "date": DAY, "amount": -7, "side": "sell"},
]
CELLS = [CLEAN.split()[0].split(","), ["A-1", DAY, 1234.5, "buy", "Ёлка"], ["A-2", DAY, -7, "sell"]]


def read(content, **layout):
    data = content if isinstance(content, bytes) else content.encode()
    return read_rows(InputFile("f", data), FORM, Layout(**layout))


def values(content, **layout):
    return [{k: v for k, v in row.values.items() if v is not None} for row in read(content, **layout)[0]]


def problems(content, **layout):
    with pytest.raises(LoadRefused) as refusal:
        read(content, **layout)
    return "\n".join(map(str, refusal.value.report.problems))


def column(name, *cells, delimiter=";"):
    return f"account{delimiter}{name}\n" + "".join(f'A{delimiter}"{cell}"\n' for cell in cells)


def xls(rows):
    book, output = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Лист1")
    for row, cells in enumerate(rows):
        for index, cell in enumerate(cells):
            value, style = cell if isinstance(cell, tuple) else (cell, "General")
            if value == "#DIV/0!":
                sheet.row(row).set_cell_error(index, value)
            else:
                style = "dd.mm.yyyy" if isinstance(value, dt.date) else style
                sheet.write(row, index, value, xlwt.easyxf(num_format_str=style))
    book.save(output)
    return output.getvalue()


def xlsx(rows, **options):
    return workbook({"Лист1": rows}, **options)


def repacked(data, name, change):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return output.getvalue()


SAVED = {
    **{e: CLEAN.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251")},
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "spaces": CLEAN.replace(",", " , "),
    "title": 'Отчёт "за март, на дату;\n\n' + CLEAN,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": CLEAN.replace("\nA-2", "\n\n  \n,,,,\nA-2") + "\n\n",
    "totals": CLEAN + "Итого:,,1227.5,,\n",
    "totals further right": CLEAN + ",Total,1227.5,,RUB\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "decomposed letters": CLEAN.replace("Ё", "Е\u0308"),
    "russian": (
        " Номер счета ;ДАТА;Сумма;Направление;Примечание\r\n"
        "A-1;31.03.2025 0:00:00;1\xa0234,50;Покупка;Ёлка\r\nA-2;31.03.25;-7,00;ПРОДАЖА;\r\n"
    ).encode("cp1251"),
    "xlsx": xlsx(CELLS),
    "xlsx, 1904": xlsx(CELLS, date_1904=True),
    "xlsx, offset": xlsx([["Отчёт"], [], *CELLS, [], ["Всего", "", 1227.5]], at=(2, 3)),
    "xlsx, with notes": workbook({"Notes": [["Read me"]], "Data": CELLS, "Empty": []}),
    "xls": xls(CELLS),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_rows(form):
    assert values(SAVED[form]) == VALUES


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1 234 567,89", "1\u202f000", "−5", "(12,5)", "+3", ",5"], "1234567.89 1000 -5 -12.5 3 0.5"),
        (["1,234", "12,5"], "1.234 12.5"),
        (["1,234", "1,234.5"], "1234 1234.5"),
        (["1,234", "1,234,567"], "1234 1234567"),
        (["1.234", "1.234,5"], "1234 1234.5"),
        (["1.234", "101.125"], "1.234 101.125"),
        (["0,125", "1234,567"], "0.125 1234.567"),
        (["1.234E+02", "1,5e-3"], "123.4 0.0015"),
        (["0.1000000000000000000000000000000001"], "0.1000000000000000000000000000000001"),
    ],
)
def test_numbers(cells, expected):
    assert [row["amount"] for row in values(column("amount", *cells))] == list(map(Decimal, expected.split()))


@pytest.mark.parametrize("cells", [["1,234"], ["1,234", "10"], ["101.125", "12,5"], ["101,125", "12.5"]])
def test_a_number_that_its_column_does_not_settle_is_refused(cells):
    assert f"row 2, column amount: “{cells[0]}” is ambiguous" in problems(column("amount", *cells))


def test_what_else_settles_a_number():
    assert values(column("amount", "1,234", "12.5", delimiter=","))[0]["amount"] == 1234
    assert values(column("amount", "1,234"), decimal_mark=".")[0]["amount"] == 1234
    assert values(column("amount", "1,234"), decimal_mark=",")[0]["amount"] == Decimal("1.234")
    assert values("account;amount;rate\nA;101,125;7,5")[0]["amount"] == Decimal("101.125")
    assert "ambiguous" in problems("account;amount;rate\nA;1.000;7,5")


def test_a_clue_counts_however_far_down_it_is():
    assert values(column("amount", "1,234", *["1"] * 1000, "2,5"))[0]["amount"] == Decimal("1.234")


@pytest.mark.parametrize(
    "text", ["NaN", "Infinity", "1 2", "12,34,5", "1_000", "5%", "10 шт", "1e999", "١٢", "10²"]
)
def test_what_is_not_a_number(text):
    assert f"row 2, column amount: “{text}”" in problems(column("amount", text))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.decimals(-(10**15), 10**15, places=2), st.sampled_from([" ,", "\xa0,", ",.", ".,", " .", "'."]))
def test_money_survives_any_grouping(amount, marks):
    assert (
        values(column("amount", f"{amount:,f}".translate(str.maketrans(",.", marks))))[0]["amount"] == amount
    )


@pytest.mark.parametrize(
    "text",
    [
        *(
            "31.3.2025",
            "31.03.25",
            "2025/03/31",
            "20250331",
            "31/03/2025",
            "3/31/2025",
            "31-03-2025",
            "45747",
        ),
        *("2025-03-31T00:00:00", "2025-03-31 00:00:00+01:00", "31.03.2025 18:45", "3/31/2025 12:00:00 AM"),
        *("31 Mar 2025", "March 31, 2025", "31-Mar-25", "31 марта 2025 г."),
    ],
)
def test_dates(text):
    assert values(column("date", text))[0]["date"] == DAY


@pytest.mark.parametrize(
    "text", ["31.02.2025", "03.31.2025", "2025", "100", "0001-01-01", "31-03-25", "скоро"]
)
def test_what_is_not_a_date(text):
    assert f"“{text}” is not a date" in problems(column("date", text))


def test_day_and_month_are_never_guessed():
    assert "“03/04/2025” is ambiguous" in problems(column("date", "03/04/2025", "05/05/2025"))
    assert "ambiguous" in problems(column("date", "03/04/2025", "13/04/2025", "04/13/2025"))
    assert "time zone" in problems(column("date", "2025-03-30T21:00:00Z"))
    assert values(column("date", "03/04/2025", "13/04/2025"))[0]["date"] == dt.date(2025, 4, 3)
    assert values(column("date", "03/04/2025", "04/13/2025"))[0]["date"] == dt.date(2025, 3, 4)
    assert values(column("date", "03/04/2025"), date_format="ММ/ДД/ГГГГ")[0]["date"] == dt.date(2025, 3, 4)


def test_a_two_digit_year_may_be_a_distant_maturity():
    assert [row["date"].year for row in values(column("date", "15.05.41", "05.06.97"))] == [2041, 1997]


def test_currencies():
    rows = values(column("currency", "sur", "RUR", "руб.", "usd", "GBp", "gbx", "GBP", "gbp"))
    assert [row["currency"] for row in rows] == ["RUB", "RUB", "RUB", "USD", "GBX", "GBX", "GBP", "GBP"]


def test_check_digits():
    assert values("account,isin,inn\nA,ru0009029540,7707083893") == [
        {"account": "A", "isin": "RU0009029540", "inn": "7707083893"}
    ]
    assert "check digit of ISIN" in problems(column("isin", "RU0009029541"))
    assert "check digit of INN" in problems(column("inn", "7707083894"))
    assert "leading zero" in problems(xlsx([["account", "inn"], ["A", 274051582]]))


@pytest.mark.parametrize("save", [xlsx, xls])
def test_a_spreadsheets_cells_are_read_as_it_shows_them(save):
    rows = [["account", "amount", "rate"], [12345, 0.1 + 0.2, (0.165, "0.0%")], [(42, "00000"), 1.234, 7]]
    assert values(save(rows)) == [
        {"account": "12345", "amount": Decimal("0.3"), "rate": Decimal("16.5")},
        {"account": "00042", "amount": Decimal("1.234"), "rate": 7},
    ]


@pytest.mark.parametrize("save", [xlsx, xls])
def test_what_a_spreadsheet_has_spoilt_is_refused(save):
    error = "#DIV/0!" if save is xls else {"=1/0": "#DIV/0!"}
    rows = [["account", "amount"], [4.0702810e19, 1], [DAY, 1], ["A", (0.5, "0%")], ["A", DAY], ["A", error]]
    found = problems(save(rows)).splitlines()
    causes = ["has lost digits", "turned this code into", "holds “50%”", "not a number", "“#DIV/0!”"]
    assert [
        (f"row {row}," in text, cause in text)
        for row, text, cause in zip(range(2, 7), found, causes, strict=True)
    ] == [(True, True)] * 5


def test_a_formula_gives_its_result_unless_it_was_never_calculated():
    assert values(xlsx([["account", "amount"], ["A", {"=2*3": 6}]]))[0]["amount"] == 6
    assert "Recalculate" in problems(xlsx([["account", "amount"], ["A", {"=2*3": ""}]]))


def test_an_account_number_rounded_in_a_csv_is_refused():
    assert "has lost digits" in problems("account;amount\n4,07028E+19;1")


def test_codes_that_an_export_took_for_numbers():
    assert "“12.0” is a code written as a number" in problems("account\n12.0\n13.0")
    assert [row["account"] for row in values("account\n12.0\n12.1")] == ["12.0", "12.1"]
    assert {row["inn"] for row in values(column("inn", "7707083893.0", "7.707083893E+09"))} == {"7707083893"}


def test_rows_are_numbered_as_the_user_sees_them():
    text = 'Title\n\naccount,note,amount\nA,"two\nlines",1\n\nB,,x\n'
    assert problems(text) == "f, row 7, column amount: “x” is not a number."
    assert "f, row 5, column Сумма (amount)" in problems(xlsx([["Счёт", "Сумма"], ["A", "x"]], at=(3, 1)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "The file is empty."),
        ("account,amount,rate\nA,12,5,\n", "row 2: The row has too many cells"),
        ("account,amount,rate\nA,12", "row 2: The row has too few cells"),
        ('account,note\nA,ok\nB,"open\nC,x\n', "row 3: A quotation mark is not closed"),
        ("date,amount\n2025-03-31,1", "These columns of balances are missing: account."),
        ("account,amount,Сумма\nA,1,2", "Column amount is there twice"),
        ("1,2\n3,4", "No header was found"),
        ("account,note\n,x", "row 2, column account: The cell is empty."),
        ("account,note\nA,\x1b[31mred", r"“\x1b[31mred” has a control character"),
        ("account,note\nA,Société Générale".encode("cp1252"), "state its encoding"),
        ("account,note\nA,렵계련 빵뉵".encode("cp949"), "state its encoding"),
        ("account,note\nA,Газпром нефть".encode("koi8-r"), "state its encoding"),
        ("account,note\nA,Газпром\nB,".encode() + b"caf\xe9", "row 3: The file's encoding is UTF-8"),
        ("<html><table>", "the file is incomplete"),
        ("<rows><row/></rows>", "This is not a table"),
        (xlsx(CELLS)[:900], "The workbook is damaged"),
        (xls(CELLS)[:900], "The workbook is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_bad_file_is_refused_with_its_cause(content, cause):
    assert cause in problems(content)


def test_a_stated_encoding_is_used():
    assert values("account,note\nA,Société".encode("cp1252"), encoding="cp1252")[0]["note"] == "Société"


def test_nothing_is_passed_over_in_silence():
    _, warnings = read("account,amuont,\nA,1,x\nTotal,1,\n")
    assert list(map(str, warnings)) == [
        "f: Column “amuont” is not a column of balances and was not read. Is it amount?",
        "f: Column number 3 has no heading and was not read.",
        "f, row 3: A totals row was passed over.",
    ]


def test_an_account_may_be_called_total():
    assert values("account,date,amount\nTOTAL,31.03.2025,5")[0]["account"] == "TOTAL"


@pytest.mark.parametrize(
    ("limit", "value", "content", "cause"),
    [
        ("FILE_BYTES", 10, CLEAN, "The file is larger than"),
        ("ROWS", 1, CLEAN, "more than 1 rows"),
        ("COLUMNS", 3, CLEAN, "more than 3 columns"),
        ("CELL_CHARACTERS", 5, CLEAN, "longer than 5 characters"),
        ("LINE_BYTES", 20, CLEAN, "A cell is longer"),
        ("UNPACKED_BYTES", 1000, xlsx(CELLS), "unpacks to more than"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_limits(monkeypatch, limit, value, content, cause):
    monkeypatch.setattr(limits, limit, value)
    assert cause in problems(content)


def test_a_far_off_cell_is_refused_before_the_sheet_is_laid_out():
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    data = repacked(xlsx(CELLS), "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"</sheetData>", far))
    assert "spans more than" in problems(data)


def test_xml_entities_are_refused():
    declared = b'<!DOCTYPE sst [<!ENTITY a "aaaa">]><sst'
    data = repacked(xlsx(CELLS), "xl/sharedStrings.xml", lambda xml: xml.replace(b"<sst", declared))
    assert "XML entities" in problems(data)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.sampled_from(["utf-8", "utf-16", "russian", "xlsx", "xls"]),
    st.integers(0, 6000),
    st.binary(max_size=4),
)
def test_a_damaged_file_is_read_or_refused(form, place, noise):
    data = SAVED[form]
    place %= len(data)
    try:
        rows, _ = read(data[:place] + noise + data[place + len(noise) :])
    except LoadRefused as refusal:
        assert refusal.report.problems[0].cause
    else:
        assert all(row.values["account"] for row in rows)
