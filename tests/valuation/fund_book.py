"""The sample book of docs/examples, and the sample methodologies, in the database."""

import datetime as dt

from audit.changes import Actor
from tests.books import load_tables
from tests.valuation.engine.composites import EXAMPLES
from valuation import methodologies

DAY = dt.date(2026, 11, 23)


def publish(text, by):
    draft = methodologies.save_draft(text=text, first_day=None, note="test", actor=Actor.shell())
    return methodologies.publish(draft=draft, comment="test", actor=Actor.of(by))


def load_fund_book(text, by, without=""):
    code = publish(text, by).methodology.code
    files = [file for file in (EXAMPLES / "fund-book").iterdir() if file.stem != without]
    load_tables(**{file.stem: file.read_text("utf-8").replace("ivolga", code) for file in files})
