import datetime as dt
import io
import json
import os
import shutil
import subprocess
import zipfile
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command
from python_calamine import CalamineWorkbook

from audit.changes import Actor
from clients.models import Account, Client, Methodology
from fees import operations as fees
from fees.approval import approve_period
from fees.periods import Span
from reporting import statements
from reporting.files import Recipient, render, statement_file
from reporting.models import Broker, Rendition, Route, Statement
from reporting.statements import preliminary_statement
from tests.books import FRIDAY, load_clauses, load_tables, value
from tests.reporting.book import MARCH, THURSDAY
from valuation.calculation import Calculation
from valuation.runs.reading import stored_accounts

pytestmark = pytest.mark.once
HOSTILE = '=1+1 #panic("x") $x$ <script> *b* \\ @r'


def pages(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("poppler is not installed")
    text = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True, check=True
    ).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]


def sheets(xlsx):
    book = CalamineWorkbook.from_filelike(io.BytesIO(xlsx))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def command(name, folder, file, *words):
    asked = ["--account", "A-1", "--date", "2024-03-29", "--output", folder / file, *words]
    call_command(name, *asked, stdout=io.StringIO())
    return (folder / file).read_bytes()


@pytest.mark.parametrize("methodology", ["solid", "pbs", "ivolga"])
def test_every_kind_of_line_and_movement_is_shown_and_adds_up(changing, methodology):
    load_clauses()
    with changing():
        Account.objects.update(methodology=Methodology.objects.get(code=methodology))
    run = value()
    calculation = Calculation.of(run, whole_books=True)
    for stored in stored_accounts(run):
        account = Account.objects.get(pk=stored.account)
        document = preliminary_statement(account=account, day=FRIDAY, first_day=dt.date(2023, 1, 1))
        assert [line.value for line in document.lines] == [line.value for line in stored.lines]
        assert sum(section.closing for section in document.sections) == stored.total
        assert all(line.notes for line in document.lines if line.fallback or line.value is None)
        assert type(document).model_validate_json(document.model_dump_json(exclude_defaults=True)) == document

        valued = calculation.value_one(account.pk)
        posted = {
            (p.ref, p.currency, p.amount) for p in calculation.valuer(valued.version).postings(valued.book)
        }
        settled = [m for m in document.movements if m.amount and m not in document.unsettled_trades]
        assert {(m.id, m.currency, m.amount) for m in settled} == posted
        if methodology == "pbs":
            text = " ".join(pages(render(document, "pdf", "en")))
            assert f"{stored.total:,}".replace("-", "−") in text
            assert ("Incomplete valuation" in text) != stored.complete
            assert text.count("OLD → NEW") == (2 if account.code == "actions" else 0)
            assert "Сводка" in sheets(render(document, "xlsx", "ru"))


def test_a_trade_with_no_amount_is_worked_out(book):
    trades = "id,account,trade_date,settle_date,instrument,side,quantity,price,currency"
    load_tables(trades=f"{trades}\nT,A-1,2024-03-28,2024-03-29,SBER,buy,3,295.5,RUB")
    book.approve(THURSDAY, FRIDAY)
    made, settled = book.statement(day=THURSDAY).document, book.statement().document
    assert (
        [m.amount for m in made.unsettled_trades]
        == [m.amount for m in settled.movements]
        == [Decimal("-886.5")]
    )
    assert settled.unsettled_trades == []


def test_the_command_marks_every_page_of_a_preliminary_statement(book, tmp_path):
    rows = "\n".join(f"M{n},A-1,2024-03-29,RUB,1" for n in range(80))
    load_tables(cash=f"id,account,date,currency,amount\n{rows}")
    value()
    printed = pages(command("statement", tmp_path, "s.PDF"))
    assert len(printed) > 2
    assert all("ПРЕДВАРИТЕЛЬНЫЙ" in page and f"из {len(printed)}" in page for page in printed)
    workbook = sheets(command("statement", tmp_path, "s.xlsx", "--language", "en"))
    assert {rows[1][0] for rows in workbook.values()} == {"PRELIMINARY"}
    book.approve(FRIDAY)
    issued = json.loads(command("statement", tmp_path, "s.json", "--from", "01.03.2024"))
    assert (issued["preliminary"], issued["first_day"], issued["broker"]) == (False, "2024-03-01", None)


@pytest.mark.parametrize(
    ("file", "words", "message"),
    [
        ("s.doc", [], "must end in"),
        ("absent/s.pdf", [], "no folder"),
        ("s.pdf", ["--account", "Z"], "no account Z"),
        ("s.pdf", [], "value --date 2024-03-29"),
    ],
)
def test_the_command_refuses(book, tmp_path, file, words, message):
    with pytest.raises(CommandError, match=message):
        command("statement", tmp_path, file, *words)
    assert not list(tmp_path.iterdir())


def test_users_text_stays_text_and_figures_are_typed(book, changing):
    with changing():
        Broker.objects.create(name=HOSTILE, licence="one\ntwo")
        Client.objects.update(name="<r><t>x</t></r>")
    book.approve(FRIDAY)
    document = book.statement().document
    [page] = pages(render(document, "pdf", "en"))
    assert f"{HOSTILE} one two" in page
    xlsx = render(document, "xlsx", "en")
    workbook = sheets(xlsx)
    cells = {row[0]: row[1] for row in workbook["Summary"]}
    assert HOSTILE in cells
    assert (cells["Client"], cells["Valuation date"]) == ("<r><t>x</t></r>", FRIDAY)
    assert cells["Closing value, ₽"] == 31372
    header, sber, _total = workbook["Holdings"][-3:]
    holding = dict(zip(header, sber, strict=True))
    assert [holding[name] for name in ("Quantity", "Price", "Price date")] == [100, 298.72, FRIDAY]
    with zipfile.ZipFile(io.BytesIO(xlsx)) as parts:
        assert not any(b"<f>" in parts.read(name) for name in parts.namelist())


@pytest.mark.parametrize("form", ["pdf", "xlsx"])
def test_an_issued_statement_gives_the_same_bytes_whatever_changes(book, changing, monkeypatch, form):
    book.approve(FRIDAY)
    to = Recipient(Route.COMMAND, "test")
    first = statement_file(book.statement(), form, "ru", to).data
    with changing():
        Broker.objects.create(name="Later")
    assert render(Statement.objects.get().document, form, "ru") == first
    monkeypatch.setattr("reporting.files.render", lambda *args: b"a new template")
    assert statement_file(book.statement(), form, "ru", to).data == first


def test_a_revision_prints_what_it_replaces_and_why(book):
    book.approve(FRIDAY)
    first = book.statement()
    book.restate(FRIDAY, 299)
    text = " ".join(pages(render(book.statement().document, "pdf", "en")))
    for said in (f"replaces No. {first.pk} (revision 1)", "corrected its price", "29,872.00 29,900.00 28.00"):
        assert said in text


def test_a_months_statement_shows_its_fee_though_the_month_ends_on_a_sunday(book):
    load_tables(
        tariffs="tariff,name\nFLAT,Базовый",
        tariff_terms="tariff,from,base,billing,rate\nFLAT,2024-01-01,daily,monthly,3.66",
        tariff_assignments="account,from,tariff\nA-1,2024-03-29,FLAT",
    )
    book.approve(FRIDAY)
    april = dt.date(2024, 4, 1)
    period = fees.calculate(span=Span.named("2024-03"), day=april, actor=Actor.scheduler()).period
    approve_period(period=period, day=april, actor=Actor.of(book.controller))
    document = book.statement(first_day=MARCH).document
    [fee] = document.fees
    assert (fee.amount, fee.posted_on) == (Decimal("9.41"), april)
    assert [(day.valued_on, day.charge) for day in fee.parts[0].days] == [(FRIDAY, Decimal("3.1372"))] * 3
    text = " ".join(pages(render(document, "pdf", "en")))
    assert "3.66% a year" in text
    assert "2024-03-31 2024-03-29 31,372.00 3.14" in text
    assert "Fees charged after the valuation date" in text
    assert "Fees charged in the period" not in text
    assert book.statement().document.fees == []


def test_an_act_is_printed_with_both_parties_signatures(book, tmp_path):
    load_tables(transfers="id,account,date,instrument,quantity\n2,A-1,2024-03-29,SBER,-10")
    [page] = pages(command("act", tmp_path, "act.pdf", "--returned"))
    for said in ("Акт возврата и оценки", "2 987,20", "От брокера От клиента"):
        assert said in page
    assert page.count("подпись") == 2


def test_the_signatory_is_named_in_english_as_far_as_that_is_on_file(book, changing, tmp_path):
    with changing():
        Broker.objects.create(
            name="Брокер", signatory="И. Фамилия", signatory_title="Директор", signatory_title_en="Director"
        )
    load_tables(transfers="id,account,date,instrument,quantity\n2,A-1,2024-03-29,SBER,10")
    [russian] = pages(command("act", tmp_path, "ru.pdf"))
    [english] = pages(command("act", tmp_path, "en.pdf", "--language", "en"))
    assert "Директор, Брокер" in russian
    assert "Director, Брокер" in english
    assert "И. Фамилия" in english


def test_the_months_command_says_what_it_issued(book):
    book.approve(FRIDAY)
    output = io.StringIO()
    call_command("issue_statements", "--month", "2024-03", stdout=output)
    assert output.getvalue() == "Statements for the month: 2. Issued now: 2.\n"


def test_processes_share_a_month_and_the_command_prints_it(committed_db, book, monkeypatch, tmp_path):
    book.approve(FRIDAY)
    monkeypatch.setattr(statements, "SHARED_BATCH", 1)

    def note(batch):
        for statement in batch:
            (tmp_path / str(statement.pk)).write_text(str(os.getpid()))

    assert statements.issue_month(month=FRIDAY, actor=Actor.shell(), processes=2, then=note) == (2, 2)
    assert [file.read_text() != str(os.getpid()) for file in tmp_path.iterdir()] == [True, True]

    output = io.StringIO()
    call_command("issue_statements", "--month", "2024-03", "--pdf", "--processes", 2, stdout=output)
    assert output.getvalue() == "Statements for the month: 2. Issued now: 0.\n"
    assert [bytes(kept.data[:4]) for kept in Rendition.objects.all()] == [b"%PDF"] * 2
