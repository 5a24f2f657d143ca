import datetime as dt
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from threading import Barrier

import pytest
from django.db import DatabaseError, connection, transaction

from audit.changes import Actor
from audit.errors import NotPermitted, Refused
from reporting import statements
from reporting.models import Statement
from reporting.statements import NotApproved, issue_month, preliminary_statement
from tests.books import FRIDAY, SUNDAY, approve, load_tables, value
from tests.reporting.book import FEBRUARY_END, MARCH, THURSDAY


def test_a_period_opens_with_the_day_before_it(book):
    book.approve(FEBRUARY_END, THURSDAY, FRIDAY)
    month, day = book.statement(first_day=MARCH).document, book.statement().document
    assert (month.opening.date, month.opening.total, month.total) == (FEBRUARY_END, 30000, 31372)
    assert [(s.section, s.opening, s.closing) for s in month.sections] == [
        ("holdings", 29000, 29872),
        ("cash", 1000, 1500),
    ]
    assert [(m.date, m.amount) for m in month.movements] == [(THURSDAY, 500)]
    assert (day.opening.date, day.opening.total, day.movements) == (THURSDAY, 31000, [])


def test_an_older_opening_is_dated_and_what_followed_it_is_shown(book):
    book.approve(FEBRUARY_END, FRIDAY)
    document = book.statement().document
    assert (document.opening.date, document.movements) == (FEBRUARY_END, [])
    assert [m.amount for m in document.earlier_movements] == [500]


def test_conversions_and_splits_account_for_the_change_in_quantities(book):
    load_tables(
        instruments="code,name,kind,currency\nMID,Промежуточная,share,RUB\nNEW,Новая,share,RUB",
        conversions="""
            instrument,date,into,ratio
            SBER,2024-02-01,SBER,2
            SBER,2024-03-05,SBER,10
            SBER,2024-03-12,MID,0.5
            MID,2024-03-28,NEW,3""",
        transfers="id,account,date,instrument,quantity\n2,A-1,2024-03-05,SBER,-400",
    )
    book.approve(FRIDAY)
    month = book.statement(first_day=MARCH).document
    assert [
        (m.date.day, m.kind, m.instrument, m.quantity, m.label) for m in month.movements if m.quantity
    ] == [
        (5, "conversion-out", "SBER", -200, None),
        (5, "conversion-in", "SBER", 2000, None),
        (5, "transfer-out", "SBER", -400, None),
        (12, "conversion-out", "SBER", -1600, "MID"),
        (12, "conversion-in", "MID", 800, "SBER"),
        (28, "conversion-out", "MID", -800, "NEW"),
        (28, "conversion-in", "NEW", 2400, "MID"),
    ]
    assert [(line.item, line.quantity) for line in month.lines if line.quantity] == [("NEW", 2400)]
    assert book.statement().document.movements == []
    assert [m.kind for m in book.statement("B-1", first_day=MARCH).document.movements] == []


def test_an_account_left_out_of_the_last_approval_opens_with_its_own(book):
    book.approve(FEBRUARY_END, FRIDAY)
    approve(value(THURSDAY, accounts=[book.account("B-1").pk]), book.controller)
    assert [book.statement(code).opening_date for code in ("A-1", "B-1")] == [FEBRUARY_END, THURSDAY]


def test_an_unknown_opening_is_not_zero(book):
    value(THURSDAY)
    book.approve(FRIDAY)
    document = book.statement().document
    assert document.opening is None
    assert {section.opening for section in document.sections} == {None}


def test_details_and_movements_are_as_of_the_run(book):
    book.approve(FRIDAY)
    load_tables(
        accounts="account,client,name,methodology\nA-1,A,Новое имя,ivolga",
        instruments="code,name,kind,currency\nSBER,Новый банк,share,RUB",
        cash="id,account,date,currency,amount\n2,A-1,2024-03-28,RUB,499\n3,A-1,2024-03-29,RUB,1",
    )
    document = book.statement(first_day=MARCH).document
    assert (document.client.name, document.lines[0].name) == ("Клиент А", "Сбербанк")
    assert [m.amount for m in document.movements] == [500]


def test_a_restatement_revises_only_the_accounts_that_it_changed(book, django_capture_on_commit_callbacks):
    book.approve(FRIDAY)
    first, untouched = book.statement(), book.statement("B-1")
    with django_capture_on_commit_callbacks(execute=True):
        book.restate(FRIDAY, 299)
    assert Statement.objects.count() == 3
    second = book.statement()
    assert (second.revision, second.issued_by) == (2, "controller")
    assert second.document.replaces.number == first.pk
    changes = second.document.restatement
    assert changes.reasons == ["The exchange corrected its price"]
    assert (changes.previous_total, changes.change) == (31372, 28)
    [line] = changes.differences
    assert (line.valuation, line.item, line.change) == ("closing", "SBER", 28)
    assert (line.before.price, line.after.price) == (Decimal("298.72"), 299)
    assert book.statement("B-1") == untouched
    assert Statement.objects.get(pk=first.pk).content == first.content


def test_a_restated_opening_revises_too(book, django_capture_on_commit_callbacks):
    book.approve(THURSDAY, FRIDAY)
    book.statement()
    with django_capture_on_commit_callbacks(execute=True):
        book.restate(THURSDAY, 296)
    document = Statement.objects.latest_revisions().get().document
    changes = document.restatement
    assert (changes.previous_opening.total, document.opening.total, changes.change) == (31000, 31100, 0)
    assert [(d.valuation, d.change) for d in changes.differences] == [("opening", 100)]


def test_a_client_is_not_given_the_reason_for_another_accounts_restatement(book):
    book.approve(FRIDAY)
    book.statement()
    book.restate(FRIDAY, 299, "Price")
    load_tables(cash="id,account,date,currency,amount\n2,B-1,2024-03-29,RUB,1")
    book.approve(FRIDAY, reason="late", client_text="Client B's late deposit")
    assert book.statement().document.restatement.reasons == ["Price"]


def test_approving_an_earlier_day_later_revises_nothing(book):
    book.approve(FEBRUARY_END, FRIDAY)
    issued = book.statement()
    book.approve(THURSDAY)
    assert book.statement() == issued


def test_the_database_keeps_an_issued_statement(book):
    book.approve(FRIDAY)
    book.statement()
    for sql in ("UPDATE reporting_statement SET total = 0", "DELETE FROM reporting_statement"):
        with pytest.raises(DatabaseError, match="never change"), transaction.atomic():
            connection.cursor().execute(sql)


def test_two_at_once_issue_one(committed_db, book, monkeypatch):
    book.approve(FRIDAY)
    both_ready, store = Barrier(2, timeout=30), statements._store

    def store_together(*args):
        both_ready.wait()
        return store(*args)

    def issue(_):
        try:
            return book.statement().pk
        finally:
            connection.close()

    monkeypatch.setattr(statements, "_store", store_together)
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(issue, range(2))) == {Statement.objects.get().pk}


def test_an_unapproved_run_gives_only_a_preliminary_statement(book):
    with pytest.raises(Refused, match="value --date 2024-03-29"):
        preliminary_statement(account=book.account(), day=FRIDAY)
    value()
    book.reprice(FRIDAY, 300)
    latest = value()
    value(methodology="pbs")
    with pytest.raises(NotApproved):
        book.statement()
    document = preliminary_statement(account=book.account(), day=FRIDAY)
    assert (document.preliminary, document.number, document.run) == (True, None, latest.pk)
    assert document.total == 31500
    assert not Statement.objects.exists()


@pytest.mark.parametrize("first_day", [SUNDAY, dt.date.min])
def test_an_impossible_period_is_refused(book, first_day):
    with pytest.raises(Refused, match="period"):
        book.statement(first_day=first_day)


def test_a_month_resumes_where_it_stopped_and_covers_closed_accounts(book, monkeypatch):
    load_tables(accounts="account,client,name,methodology,closed\nC-1,C,Клиент В,ivolga,2024-03-28")
    book.approve(FEBRUARY_END, THURSDAY)
    with pytest.raises(Refused, match="2024-03-29, has no approved valuation"):
        issue_month(month=MARCH, actor=Actor.shell())
    book.approve(FRIDAY)
    monkeypatch.setattr(statements, "BATCH", 1)

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        issue_month(month=MARCH, actor=Actor.shell(), report=interrupt)
    progress = []
    assert issue_month(month=SUNDAY, actor=Actor.shell(), report=lambda *n: progress.append(n)) == (3, 2)
    assert progress == [(1, 3), (2, 3), (3, 3)]
    assert issue_month(month=MARCH, actor=Actor.shell()) == (3, 0)
    assert sorted(Statement.objects.values_list("account__code", "first_day", "date")) == [
        ("A-1", MARCH, FRIDAY),
        ("B-1", MARCH, FRIDAY),
        ("C-1", MARCH, THURSDAY),
    ]


def test_a_viewer_cannot_issue_the_month(person):
    with pytest.raises(NotPermitted):
        issue_month(month=MARCH, actor=Actor.of(person("viewer")))
