"""The database's owner switches the guards off, and `verify` tells."""

import io

import pytest
from django.core.management import CommandError, call_command

from audit import chain
from audit.events import record
from audit.models import EventKind, Link
from audit.verifying import findings
from tests.books import approve, load_tables, value
from tests.reporting.book import FRIDAY, Book
from valuation.models import Approval
from valuation.sql import execute


@pytest.fixture
def book(db, person):
    book = Book(person("controller"))
    book.reprice(FRIDAY, 299)
    book.approve(FRIDAY)
    record(EventKind.SIGN_IN, "anna")
    return book


def tamper(sql):
    execute(
        f"SET LOCAL session_replication_role = replica; {sql}; SET LOCAL session_replication_role = origin"
    )


def test_an_untouched_trail_is_whole(book):
    call_command("verify", f"--hash={chain.latest_link().hash}", stdout=(out := io.StringIO()))
    assert chain.latest_link().hash in out.getvalue()


@pytest.mark.parametrize(
    ("sql", "found"),
    [
        ("UPDATE marketdata_quote SET market_price = 1 WHERE market_price = 299", "marketdata_quote, row"),
        (
            "UPDATE marketdata_historicalquote SET last = 1 WHERE market_price = 298.72",
            "marketdata_historicalquote",
        ),
        ("DELETE FROM clients_cashflow WHERE amount = 500", "removed"),
        (
            "DELETE FROM clients_cashflow WHERE amount = 500; "
            "DELETE FROM clients_historicalcashflow WHERE amount = 500",
            "rows removed: 1",
        ),
        (
            "INSERT INTO marketdata_calendarday (date, trading, change_set_id) VALUES ('2024-03-29', "
            "false, 1)",
            "no history",
        ),
        ("UPDATE audit_changeset SET actor = 'boris' WHERE reason = 'test'", "audit_changeset"),
        ("UPDATE valuation_approval SET comment = 'other'", "valuation_approval"),
        ("DELETE FROM valuation_approval", "valuation_approval"),
        ("UPDATE valuation_packedlines SET lines = lines || '1'", "valuation_packedlines"),
        ("UPDATE valuation_run SET total = 0", "valuation_run"),
        ("DELETE FROM audit_event", "audit_event"),
        (
            "INSERT INTO audit_event (kind, actor, subject, address) VALUES ('sign-in', 'x', '', '')",
            "outside the chain",
        ),
        ("UPDATE audit_content SET packed = 'x'", "stored copy"),
        ("DELETE FROM audit_link WHERE id = 2", "does not follow"),
    ],
)
def test_tampering_is_found_even_after_later_work(book, sql, found):
    tamper(sql)
    load_tables(parties="code,name\nP,Позже")
    record(EventKind.SIGN_OUT, "anna")
    assert [finding for finding in findings() if found in finding]


def test_a_restatement_seals_its_own_lines_and_not_those_sealed_before(book):
    book.reprice(FRIDAY, 300)
    restated = value(FRIDAY)
    approve(restated, Approval.objects.first().by, "A corrected price")
    spans = [span for _, own in chain.stored_spans() for span in own]
    sealed = [span.first for span in spans if span.table == "valuation_packedlines"]
    assert sealed == sorted(set(sealed))
    assert set(restated.sources) == {restated.base_id, restated.pk} <= set(sealed)
    tamper(f"UPDATE valuation_packedlines SET lines = lines || '1' WHERE run_id = {restated.base_id}")
    assert len(list(findings())) == 1


def test_a_chain_that_was_made_anew_lacks_the_kept_hash(book):
    kept = chain.latest_link().hash
    tamper("UPDATE valuation_approval SET comment = 'other'; DELETE FROM audit_link")
    chain.chain_upgrade({})
    assert Link.objects.exists()
    assert list(findings()) == []
    with pytest.raises(CommandError, match="Findings: 1"):
        call_command("verify", f"--hash={kept}", stdout=io.StringIO())


def test_a_guard_that_is_off_is_named(book):
    execute("SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE valuation_signoff DISABLE TRIGGER USER")
    assert list(findings()) == ["valuation_signoff: a guard is switched off."]
