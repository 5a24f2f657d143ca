"""A month's statements as a whole: issued in batches that workers share, listed, and put in one archive."""

import datetime as dt
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import IO, cast

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet

from audit import roles
from audit.changes import Actor
from audit.errors import Refused
from clients.models import Account
from fees.periods import Span
from reporting.files import Recipient, kept_file, statement_file
from reporting.models import Batch, Format, Rendition, Statement
from reporting.statements import ISSUE_FOR_THE_BOOK, SHARED_BATCH, Month, issue_for, month_end, month_periods
from valuation.calculation import batches
from valuation.models import Run

BATCH = SHARED_BATCH
MONTHS_OFFERED = 24


def approved_months() -> list[dt.date]:
    """The first days of the latest months that have an approved valuation."""
    return list(Run.objects.filter(approval__isnull=False).dates("date", "month", "DESC")[:MONTHS_OFFERED])


def last_finished(months: Iterable[dt.date]) -> dt.date | None:
    for month in months:
        with suppress(Refused):
            month_end(month)
            return month
    return None


def plan(*, month: dt.date, job: int, under_way: Collection[int]) -> QuerySet[Batch]:
    """The job's batches, made at its first attempt. Those of jobs that are not `under_way` go."""
    own = Batch.objects.filter(job=job)
    if not own.exists():
        planned = [
            Batch(job=job, first_day=first_day, date=day, accounts=list(part))
            for (first_day, day), accounts in month_periods(month).items()
            for part in batches(accounts, BATCH)
        ]
        with transaction.atomic():
            last_batches(month).exclude(job__in=under_way).delete()
            Batch.objects.bulk_create(planned)
    return own


def last_batches(month: dt.date) -> QuerySet[Batch]:
    return Batch.objects.filter(date__range=Span.around(month, "monthly"))


def issue_batch(*, batch: Batch, actor: Actor) -> None:
    actor.require(ISSUE_FOR_THE_BOOK)
    current, new, withheld = issue_for(
        accounts=batch.accounts, first_day=batch.first_day, day=batch.date, actor=actor
    )
    print_missing(current.values())
    Batch.objects.filter(pk=batch.pk).update(issued=new, withheld=withheld)


def print_missing(statements: Collection[Statement]) -> None:
    """Keeps each one's PDF, in the installation's language."""
    language = settings.LANGUAGE_CODE
    accounts = Account.objects.in_bulk([statement.account_id for statement in statements])
    kept = Rendition.objects.filter(
        statement__in=[s.pk for s in statements], format=Format.PDF, language=language
    )
    printed = set(kept.values_list("statement", flat=True))
    for statement in statements:
        statement.account = accounts[statement.account_id]
        if statement.pk not in printed:
            kept_file(statement, Format.PDF, language)


def counted(done: Collection[Batch]) -> Month:
    withheld = sum(len(batch.withheld) for batch in done)
    counts = Month(sum(len(b.accounts) for b in done) - withheld, sum(batch.issued or 0 for batch in done))
    counts.withheld = withheld
    return counts


def statements_of(month: dt.date) -> tuple[QuerySet[Statement], int]:
    """The latest revisions of those issued so far, and how many the month should have."""
    periods = month_periods(month)
    wanted = [Q(first_day=first, date=last, account__in=own) for (first, last), own in periods.items()]
    issued = Statement.objects.latest_revisions().filter(Q(Q(pk=None), *wanted, _connector=Q.OR))
    return issued, sum(map(len, periods.values()))


class _Pipe(list[bytes]):
    """Takes what a ZIP file writes, to be passed on piece by piece."""

    def write(self, data: bytes) -> int:
        self.append(data)
        return len(data)

    def flush(self) -> None:
        pass

    def drained(self) -> bytes:
        data = b"".join(self)
        self.clear()
        return data


def archive(*, month: dt.date, form: str, language: str, actor: Actor, to: Recipient) -> Iterator[bytes]:
    """A ZIP file of the statements issued so far, a batch in memory at a time. An outdated one is revised."""
    actor.require(roles.READ)
    periods = defaultdict(list)
    issued, _due = statements_of(month)
    for account, *period in issued.order_by("account__code").values_list("account", "first_day", "date"):
        periods[tuple(period)].append(account)

    def statements() -> Iterator[Statement]:
        for (first_day, day), accounts in periods.items():
            for batch in batches(accounts, BATCH):
                current, _new, withheld = issue_for(accounts=batch, first_day=first_day, day=day, actor=actor)
                named = Account.objects.in_bulk(batch)
                for account in (each for each in batch if each in current and each not in withheld):
                    current[account].account = named[account]
                    yield current[account]

    def pieces() -> Iterator[bytes]:
        pipe = _Pipe()
        with zipfile.ZipFile(cast(IO[bytes], pipe), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
            for statement in statements():
                file = statement_file(statement, form, language, to)
                zipped.writestr(file.name, file.data)
                yield pipe.drained()
        yield pipe.drained()

    return pieces()
