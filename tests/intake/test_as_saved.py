"""Tables laid out for printing, and in the formats of other systems."""

import io
import struct
import zipfile
from decimal import Decimal

import pytest
import xlwt
from xlsxwriter import Workbook

from clients.models import CashFlow, Trade, Transfer
from intake import limits
from tests.intake.files import counts, loaded, refused, warnings

pytestmark = pytest.mark.usefixtures("book")

HEADER = "Номер;Счёт;Дата;Валюта;Сумма"
FIRST, SECOND = "Д-1;A-1;05.03.2025;RUB;100,50", "Д-2;A-1;06.03.2025;RUB;-20,00"
AMOUNTS = [Decimal("-20"), Decimal("100.50")]


def amounts():
    return sorted(CashFlow.objects.live().values_list("amount", flat=True))


def lines(*rows):
    return {"cash.csv": "\n".join(rows)}


@pytest.mark.parametrize(
    ("rows", "warned"),
    [
        ([HEADER, FIRST, HEADER, SECOND], None),
        (["Отчёт за март", HEADER, FIRST, "Страница 1 из 2", "", "Отчёт за март", HEADER, SECOND], None),
        ([HEADER, "1;2;3;4;5", FIRST, SECOND], None),
        ([HEADER, FIRST, "Итого за день;A-1;05.03.2025;RUB;100,50", SECOND], "totals"),
        ([HEADER, FIRST, ";A-1;Всего по счёту;RUB;100,50", SECOND], "totals"),
        ([f"{HEADER};Примечание", f"{FIRST};Всего хорошего", ";;;;100,50;Итого", f"{SECOND};"], "totals"),
        ([HEADER, FIRST, SECOND, "Главный бухгалтер;;________;;Петрова А. А.", ";;(подпись);;"], "signature"),
        ([HEADER, FIRST, SECOND, "Возражения принимаются в течение 5 дней"], "under the table"),
        (
            [
                "Номер;Счёт;Дата;Валюта;Сумма",
                "Д-1;A-1;05.03.2025;643;100,50",
                "Д-2;A-1;06.03.2025;810;20,00-",
            ],
            None,
        ),
        (["Номер;Счёт;Дата;Валюта;Зачислено;Списано", f"{FIRST};", "Д-2;A-1;06.03.2025;RUB;0;20"], None),
        (
            [
                "Номер;Счёт;Дата;Валюта;Сумма;",
                ";;операции;;приход;расход",
                f"{FIRST};",
                "Д-2;A-1;06.03.2025;RUB;;20",
            ],
            None,
        ),
    ],
)
def test_what_printing_adds_is_not_data(rows, warned):
    said = warnings(loaded(lines(*rows)))
    assert (amounts(), set(CashFlow.objects.values_list("currency", flat=True))) == (AMOUNTS, {"RUB"})
    assert [warned in warning for warning in said] == [True] * bool(warned)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            [HEADER, FIRST, "", "Плановые платежи", HEADER, SECOND],
            "row 4: “Плановые платежи” is a title inside",
        ),
        ([HEADER, FIRST, "Руководитель;;06.03.2025;;"], "row 3"),
        ([HEADER, FIRST, "Подпись;;;;20,00"], "row 3"),
        ([HEADER, FIRST, "Д-2,A-1,06.03.2025,RUB,-2 000"], "too few cells"),
        ([HEADER, "Д-1;A-1;05.03.2025;999;1"], "is not a currency"),
        ([HEADER, "Д-1;A-1;05.03.2025;RUB;-1-"], "is not a number"),
        (
            ["Номер;Счёт;Дата;Валюта;Приход;Расход", "Д-2;A-1;06.03.2025;RUB;;-20"],
            "may mean either direction",
        ),
    ],
)
def test_a_row_that_may_hold_a_figure_is_never_passed_over(rows, cause):
    assert cause in refused(lines(*rows))[0]


def test_interest_of_an_unknown_deposit_is_doubted():
    assert "no deposit with this id" in warnings(loaded(lines(f"{HEADER};Депозит", f"{FIRST};Д-9")))[0]


def test_a_withdrawal_with_no_minus_is_doubted():
    done = loaded(lines(f"{HEADER};Тип операции", f"{FIRST};Вывод ДС"))
    assert "The kind says that money left" in warnings(done)[0]


@pytest.mark.parametrize("heading", ["№", "№ п/п"])
def test_row_numbers_are_not_ids(heading):
    header = HEADER.replace("Номер", heading)
    march = lines(header, "1;A-1;05.03.2025;RUB;100", "2;A-1;05.03.2025;RUB;100", "Итого;;;;200")
    assert "counts the rows" in warnings(loaded(march))[0]
    loaded(lines(header, "1;A-1;05.04.2025;RUB;7"))
    both = lines(
        header, "1;A-1;2025-04-05;RUB;7.00", "2;A-1;2025-03-05;RUB;100", "3;A-1;2025-03-05;RUB;100.0"
    )
    assert (counts(loaded(both), "cash"), amounts()) == ((0, 0, 3), [7, 100, 100])
    corrected = loaded(lines(header, "1;A-1;05.04.2025;RUB;8"))
    assert "a stored row of the same days is missing" in warnings(corrected)[1]


def test_row_numbers_are_known_without_the_first_and_spaces_do_not_change_an_id():
    header = HEADER.replace("Номер", "№") + ";Примечание"
    loaded(lines(header, "н/д;A-1;05.03.2025;RUB;1;Ввод средств", "2;A-1;05.03.2025;RUB;2;"))
    assert counts(loaded(lines(header, "1;A-1;05.03.2025;RUB;1;ввод\xa0 средств")), "cash") == (0, 1, 0)


def test_real_ids_under_the_same_heading_stay_ids():
    loaded(lines(HEADER.replace("Номер", "№"), "418;A-1;05.03.2025;RUB;100"))
    assert CashFlow.objects.get().ref == "418"


def test_a_file_whose_row_numbers_were_stored_as_ids_adds_nothing_again(monkeypatch):
    march = lines(HEADER.replace("Номер", "№"), "1;A-1;05.03.2025;RUB;100")
    with monkeypatch.context() as earlier:
        earlier.setattr("intake.reader.counts_rows", lambda cells: False)
        loaded(march)
    assert counts(loaded(march), "cash") == (0, 0, 1)


def merged(suffix, rows, *ranges):
    """A range is its first row and column, then its last."""
    output, starts = io.BytesIO(), {each[:2]: each for each in ranges}
    book = Workbook(output, {"in_memory": True}) if suffix == "xlsx" else xlwt.Workbook()
    sheet = book.add_worksheet() if suffix == "xlsx" else book.add_sheet("Лист1")
    page = []
    for row, cells in enumerate(rows):
        page.append("<tr>")
        for column, cell in enumerate(cells.split(";")):
            top, left, bottom, right = starts.get((row, column), (row, column) * 2)
            if (row, column) in starts and suffix == "xlsx":
                sheet.merge_range(top, left, bottom, right, cell)
            elif (row, column) in starts:
                sheet.write_merge(top, bottom, left, right, cell)
            elif any(a <= row <= c and b <= column <= d for a, b, c, d in ranges):
                continue
            else:
                sheet.write(row, column, cell)
            page.append(f"<td rowspan={bottom - top + 1} colspan={right - left + 1}>{cell}")
    book.close() if suffix == "xlsx" else book.save(output)
    return f"<table>{''.join(page)}</table>".encode("cp1251") if suffix == "html" else output.getvalue()


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "html"])
def test_merged_cells(suffix):
    rows = [
        "Номер;Счёт;Дата;Бумага;Количество;Цена",
        "1;A-1;05.03.2025;SBER;10;250",
        "2;;06.03.2025;;20;",
        "3;A-2;06.03.2025;SBER;5;",
    ]
    loaded({"transfers.xls": merged(suffix, rows, (1, 1, 2, 1), (1, 3, 2, 3), (1, 5, 2, 5))})
    assert list(Transfer.objects.order_by("ref").values_list("price", flat=True)) == [250, 250, None]
    shared = merged(suffix, [HEADER, FIRST, "Д-2;A-1;06.03.2025;RUB;"], (1, 4, 2, 4))
    assert "would count twice" in refused({"cash.xls": shared})[0]
    tall = merged(
        suffix,
        ["№;Счёт;Дата;Валюта;Сумма", "1;A-1;05.03.2025;RUB;5", ";;;;"],
        *((1, n, 2, n) for n in range(5)),
    )
    assert counts(loaded({"cash.xls": tall}), "cash") == (1, 0, 0)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "html"])
def test_a_header_of_two_rows(suffix):
    rows = [
        "Номер;Счёт;Дата;;Бумага;Операция;Количество;Цена;Валюта;Комиссия;",
        ";;заключения;расчётов;;;шт.;;;Сумма;Валюта",
        "С-1;A-1;27.03.2025;28.03.2025;SBER;Покупка;10;3;USD;1,5;RUB",
    ]
    ranges = [(0, 2, 0, 3), (0, 9, 0, 10), *((0, n, 1, n) for n in (0, 1, 4, 5, 7, 8))]
    assert not loaded({"trades.xls": merged(suffix, rows, *ranges)}).warnings
    trade = Trade.objects.values_list(
        "settle_date__day", "quantity", "amount", "commission", "commission_currency"
    )
    assert trade.get() == (28, 10, None, Decimal("1.5"), "RUB")
    in_lots = [rows[0], rows[1].replace("шт.", "лотов"), rows[2].replace("С-1", "С-2")]
    assert "column quantity" in refused({"trades.xls": merged(suffix, in_lots, *ranges)})[0]


def test_a_page_of_html_inside_a_layout_table_with_excels_whole_figures():
    cells = "".join(f"<th>{heading}</th>" for heading in HEADER.split(";"))
    row = '<td>Д-1<td><b>A-1</b><td>05.03.2025<td>RUB<td x:num="100.505">100,51<script>7</script>'
    page = f"<!DOCTYPE html><html><body><table><tr><td><p>Отчёт<table><tr>{cells}<tr>{row}</table></table>"
    loaded({"cash.xls": page.encode("utf-16")})
    assert amounts() == [Decimal("100.505")]


def dbf(encoding, mark, *records, count=None):
    fields = [
        ("ID", "C", 6),
        ("ACCOUNT", "C", 6),
        ("DATE", "D", 8),
        ("CURRENCY", "C", 3),
        ("AMOUNT", "N", 20),
        ("NOTE", "C", 20),
    ]
    sizes = len(records) if count is None else count, 33 + 32 * len(fields), 1 + sum(f[2] for f in fields)
    header = struct.pack("<4BIHH17xB2x", 3, 125, 4, 1, *sizes, mark)
    described = b"".join(
        struct.pack("<11sc4xBB14x", n.encode(), kind.encode(), size, 0) for n, kind, size in fields
    )
    rows = (
        flag + "".join(cell.ljust(f[2]) for cell, f in zip(cells, fields, strict=True))
        for flag, *cells in records
    )
    return header + described + b"\r" + "".join(rows).encode(encoding) + b"\x1a"


RECORDS = [
    (" ", "1", "A-1", "20250305", "RUB", "1234567890123456.789", "Ввод средств"),
    ("*", "2", "A-1", "20250305", "RUB", "9", ""),
]


@pytest.mark.parametrize(
    ("encoding", "mark"), [("cp866", 0x65), ("cp866", 0), ("cp1251", 0xC9), ("cp1251", 0x57)]
)
def test_a_dbf_table_keeps_every_digit_and_no_deleted_record(encoding, mark):
    loaded({"CASH.DBF": dbf(encoding, mark, *RECORDS)})
    assert CashFlow.objects.values_list("amount", "note").get() == (
        Decimal("1234567890123456.789"),
        "Ввод средств",
    )


@pytest.mark.parametrize("count", [1, 3])
def test_a_dbf_table_with_another_count_of_records_is_refused(count):
    assert "damaged or incomplete" in refused({"cash.dbf": dbf("cp866", 0, *RECORDS, count=count)})[0]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(output := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


def test_an_archive_loads_as_a_folder_does():
    inner = zipped({"деньги.xlsx": merged("xlsx", [HEADER, SECOND])})
    files = {
        "март/cash.csv": f"{HEADER}\n{FIRST}",
        "b.zip": inner,
        "readme.pdf": "x",
        "__MACOSX/._cash.csv": "x",
    }
    assert warnings(loaded({"a.zip": zipped(files)})) == [
        "a.zip/readme.pdf: This is not a table and was not read."
    ]
    assert sorted(CashFlow.objects.values_list("source__name", flat=True)) == [
        "a.zip/b.zip/деньги.xlsx",
        "a.zip/март/cash.csv",
    ]


def test_an_archive_beyond_the_limits_is_refused_before_it_is_unpacked(monkeypatch):
    table = {"cash.csv": f"{HEADER}\n{FIRST}"}
    bad = {
        "nested more than 2 deep": zipped({"b.zip": zipped({"c.zip": zipped(table)})}),
        "more than 1000 files": zipped({f"{n}.csv": "" for n in range(1001)}),
        "unusual compression": zipped(table, zipfile.ZIP_BZIP2),
        "damaged or incomplete": zipped(table)[:-30],
        "archive is damaged": zipped(table, zipfile.ZIP_STORED).replace(b"100,50", b"900,50"),
        "unpacks to more than 1 MB": zipped(
            {"cash.csv": " " * 700_000, "b.zip": zipped({"cash.csv": " " * 700_000})}
        ),
    }
    monkeypatch.setattr(limits, "ARCHIVE_BYTES", limits.MEGABYTE)
    assert [cause for cause, data in bad.items() if cause not in refused({"a.zip": data})[0]] == []
