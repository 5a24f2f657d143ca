"""Emailing statements: each to the client that it is made out to, and at most once."""

import datetime as dt
import smtplib
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import Literal
from urllib.parse import urlsplit

from django.conf import settings
from django.core import mail
from django.db import transaction
from django.utils import timezone, translation
from django.utils.translation import gettext

from audit.changes import Actor
from audit.command import Progress
from audit.errors import Refused
from clients.models import Client
from reporting.document import StatementDocument
from reporting.files import MEDIA_TYPES, File, Recipient, kept_file, log_delivery
from reporting.models import Format, Letter, LetterState, Route, Statement
from reporting.months import BATCH, print_missing
from reporting.statements import ISSUE_FOR_THE_BOOK, issue_for, month_periods
from valuation.calculation import batches
from valuation.impact import affected_now
from valuation.sql import execute
from valuation.wording.figures import date, months_named

SEND_STATEMENTS = ISSUE_FOR_THE_BOOK
Outcome = Literal["sent", "earlier", "no-address", "refused", "withheld"]
# The server has said no, or the letter could not be put together: it certainly has not gone.
_NOT_TAKEN = (smtplib.SMTPRecipientsRefused, smtplib.SMTPSenderRefused, smtplib.SMTPDataError, ValueError)


class ServerLost(Exception):
    """The mail server cannot be reached, or broke off. The rest can be tried later."""


def is_configured() -> bool:
    return not settings.EMAIL_BACKEND.endswith(".dummy.EmailBackend")


def require_server() -> None:
    if not is_configured():
        raise Refused(gettext("No mail server is set up. Ask your administrator, or download the archive."))


def addresses_of(statements: Collection[Statement]) -> dict[str, str]:
    """By the code that a statement names: after an account has moved, that is not the account's client."""
    clients = Client.objects.live().filter(code__in={statement.client for statement in statements})
    return dict(clients.exclude(email="").values_list("code", "email"))


def send_month(*, month: dt.date, actor: Actor, report: Progress | None = None) -> Counter[Outcome]:
    """Those not sent yet, and those that the server refused. An outdated one is revised first."""
    actor.require(SEND_STATEMENTS)
    require_server()
    periods, outcomes = month_periods(month), Counter[Outcome]()
    total = sum(map(len, periods.values()))
    for (first_day, day), accounts in periods.items():
        for batch in batches(accounts, BATCH):
            current, _new, withheld = issue_for(accounts=batch, first_day=first_day, day=day, actor=actor)
            tried = Letter.objects.filter(statement__in=[statement.pk for statement in current.values()])
            gone = set(tried.exclude(state=LetterState.REFUSED).values_list("statement", flat=True))
            left = [statement for statement in current.values() if statement.pk not in gone]
            doubtful = withheld.keys() | awaiting_restatement(left)
            left = [statement for statement in left if statement.account_id not in doubtful]
            outcomes["earlier"] += len(gone)
            outcomes["withheld"] += len(batch) - len(gone) - len(left)
            print_missing(left)
            addresses = addresses_of(left)
            for statement in sorted(left, key=lambda each: each.account_id):
                address = addresses.get(statement.client)
                outcomes[_send(statement, address, actor) if address else "no-address"] += 1
                if report:
                    report(outcomes.total(), total)
    return outcomes


def awaiting_restatement(statements: Collection[Statement]) -> set[int]:
    """The accounts whose statements open or close on a value that today's inputs no longer give."""
    days = {day for statement in statements for day in (statement.date, statement.opening_date) if day}
    return {
        account
        for day in days
        for account in affected_now(
            day, [s.account_id for s in statements if day in (s.date, s.opening_date)]
        )
    }


def _send(statement: Statement, address: str, actor: Actor) -> Outcome:
    language = settings.LANGUAGE_CODE
    file = kept_file(statement, Format.PDF, language)
    letter = Letter.objects.filter(statement=statement.pk)
    # A connection of its own, opened first: one that has lapsed would leave the letter's fate unknown.
    server = mail.get_connection()
    try:
        server.open()
    except OSError as error:
        raise ServerLost(_text(error)) from error
    try:
        with translation.override(language), months_named(False):
            message = _message(statement.document, file, address)
        if not _claim(statement, address, actor):
            return "earlier"
        try:
            server.send_messages([message])
        except _NOT_TAKEN as error:
            letter.update(state=LetterState.REFUSED, reply=_text(error))
            return "refused"
        except OSError as error:
            letter.update(reply=_text(error))
            raise ServerLost(_text(error)) from error
        with transaction.atomic():
            letter.update(state=LetterState.SENT, at=timezone.now())
            log_delivery(statement, file, language, Recipient(Route.EMAIL, address))
        return "sent"
    finally:
        with suppress(OSError):
            server.close()


def _claim(statement: Statement, address: str, actor: Actor) -> bool:
    """Committed before the letter goes. Only a letter that certainly did not go can be claimed again."""
    with transaction.atomic(durable=True):
        claimed = execute(
            """INSERT INTO reporting_letter AS l (statement_id, address, state, at, by, reply)
            VALUES (%(statement)s, %(address)s, 'unconfirmed', now(), %(by)s, '')
            ON CONFLICT (statement_id) DO UPDATE SET (address, state, at, by, reply) =
                (excluded.address, excluded.state, excluded.at, excluded.by, '')
            WHERE l.state = 'refused'""",
            {"statement": statement.pk, "address": address, "by": actor.name},
        )
    return bool(claimed)


def _message(document: StatementDocument, file: File, address: str) -> mail.EmailMessage:
    said = {
        "number": document.number,
        "account": document.account,
        "first": date(document.first_day),
        "last": date(document.date),
        "client": document.client.name,
    }
    subject = gettext("Statement of assets No. %(number)s, account %(account)s, %(first)s – %(last)s") % said
    paragraphs = [
        gettext("Dear client,"),
        gettext(
            "Attached is the statement of assets of %(client)s on account %(account)s "
            "for the period from %(first)s to %(last)s."
        )
        % said,
    ]
    if document.replaces:
        paragraphs.append(
            gettext("It replaces statement No. %(number)s.") % {"number": document.replaces.number}
        )
    if broker := document.broker:
        name = broker.name.say(translation.get_language())
        paragraphs.append("\n".join(filter(None, (name, broker.phone, broker.email))))
    host = urlsplit(settings.SITE_URL).hostname
    return mail.EmailMessage(
        " ".join(subject.split()),
        "\n\n".join(paragraphs) + "\n",
        to=[address],
        reply_to=[broker.email] if broker and broker.email else [],
        attachments=[(file.name, file.data, MEDIA_TYPES[Format.PDF])],
        headers={
            "Message-ID": f"<statement.{document.number}.{document.issued_at:%Y%m%d%H%M%S}@{host}>",
            "Auto-Submitted": "auto-generated",
        },
    )


def _text(error: Exception) -> str:
    words = error.args
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        words = next(iter(error.recipients.values()))
    text = " ".join(word.decode(errors="replace") if isinstance(word, bytes) else str(word) for word in words)
    return text.replace("\0", "")[:500]
