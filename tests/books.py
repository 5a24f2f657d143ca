"""Loading books and valuing them, for tests that need stored runs."""

import datetime as dt
from pathlib import Path
from textwrap import dedent

from audit.changes import Actor
from intake.files import InputFile
from intake.operations import load
from valuation import review
from valuation.methodologies import find_version
from valuation.runs.local import complete_here
from valuation.runs.reading import stored_accounts
from valuation.runs.starting import start_run

# A small book that reaches every step of the three methodologies on FRIDAY.
CLAUSES = Path(__file__).parent / "valuation" / "cases" / "clauses"
FRIDAY, SUNDAY = dt.date(2024, 3, 29), dt.date(2024, 3, 31)


def load_tables(**tables):
    """`load_tables(cash="id,account,...")`: each keyword is a kind, and its text a CSV file."""
    files = [InputFile(f"{kind}.csv", dedent(text).strip().encode()) for kind, text in tables.items()]
    return load(files=files, actor=Actor.shell(), reason="test")


def load_clauses():
    return load_tables(**{file.stem: file.read_text("utf-8") for file in (CLAUSES / "book").iterdir()})


def value(day=FRIDAY, *, by=None, methodology=None, **options):
    what_if = find_version(methodology, day) if methodology else None
    actor = Actor.of(by) if by else Actor.shell()
    return complete_here(start_run(day=day, actor=actor, what_if=what_if, **options))


def approve(run, by, comment="", client_text=""):
    """Sign off whatever blocks the run, and approve it."""
    if blocking := [problem.pk for problem in run.problems.blocking().open()]:
        review.sign_off(run=run, problems=blocking, comment="accepted", actor=Actor.of(by))
    return review.approve_run(run=run, actor=Actor.of(by), comment=comment, client_text=client_text)


def figures(run):
    """Each account's lines, without their explanations."""
    return {account.code: [line[:7] for line in account.lines] for account in stored_accounts(run)}


def problems(run):
    return sorted(run.problems.values_list("cause__code", "cause__item", "cause", "account_count", "roubles"))
