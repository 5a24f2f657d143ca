"""Issuing statements. Each operation may be repeated, or run twice at once, and issues nothing twice."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import islice
from typing import NamedTuple, Self

from django.db import connection
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone
from django.utils.translation import gettext, gettext_lazy

from audit import roles
from audit.changes import Actor, latest_pin
from audit.command import Progress
from audit.errors import Refused
from clients.models import Account, Client
from fees.periods import Span
from reporting import queries
from reporting.composing import Draft, compose, next_revision
from reporting.differences import restatement
from reporting.document import Result, ResultWorking, StatementDocument
from reporting.files import File, Recipient, preliminary_file, statement_file
from reporting.models import PERIOD_IN_ORDER, Issued, Statement
from reporting.results import result_of
from valuation.approved_days import approved_calendar
from valuation.calculation import batches
from valuation.impact import affected_now
from valuation.models import AccountValuation, Run
from valuation.processes import shared
from valuation.runs.starting import FIRST_DAY
from valuation.sql import rows
from valuation.tenure import Tenure, tenures, tenures_on
from valuation.wording.figures import date, months_named

BATCH = 500  # Statements in one transaction, and so the most that an interrupted job does again.
SHARED_BATCH = 100  # Statements, with their PDFs: some seconds of one process's time.
ISSUE_FOR_THE_BOOK = roles.START_RUNS
WITHHELD = gettext_lazy("Not issued until their dates are restated: %(withheld)s.")


class NotApproved(Refused):
    @classmethod
    def of(cls, account: Account, day: dt.date) -> Self:
        message = gettext("Account %(account)s has no approved valuation for %(date)s.")
        return cls(message % {"account": account.code, "date": date(day)})


class NotFinal(NotApproved):
    """The date is approved, and still no final statement can be issued."""


class _Counts(NamedTuple):
    statements: int  # That the month has now,
    issued: int  # of which this call issued.


class Month(_Counts):
    withheld = 0  # Besides those, since they rest on dates that need restating. It unpacks as two.

    @property
    def summary(self) -> str:
        words = gettext("Statements for the month: %(statements)s. Issued now: %(issued)s.")
        return (f"{words} {WITHHELD}" if self.withheld else words) % {
            **self._asdict(),
            "withheld": self.withheld,
        }


def issue_statement(
    *, account: Account, day: dt.date, first_day: dt.date | None = None, actor: Actor
) -> Statement:
    """The account's statement for the days up to `day`, issued or revised now if that is due.

    Approval is the only human step, so anyone who may read the valuation may call this.
    """
    actor.require(roles.READ)
    first_day = _period_start(first_day, day)
    _check_tenure(account, first_day, day)
    issued, _new, withheld = _issue([account.pk], first_day, day, actor.name)
    if withheld:
        raise NotFinal(withheld[account.pk])
    if not issued:
        raise NotApproved.of(account, day)
    issued[account.pk].account = account
    return issued[account.pk]


@months_named(False)
def preliminary_statement(
    *, account: Account, day: dt.date, first_day: dt.date | None = None, run: Run | None = None
) -> StatementDocument:
    """From the run, or else from the day's latest. It has no number and is not stored."""
    first_day = _period_start(first_day, day)
    _check_tenure(account, first_day, day)
    closing = queries.unapproved_valuation(account, day, run)
    if closing is None:
        message = gettext(
            "Account %(account)s has not been valued for %(date)s. Value it first: start a run in the "
            "portal, or use the command `value --date %(iso)s`."
        )
        raise Refused(message % {"account": account.code, "date": date(day), "iso": day.isoformat()})
    opening = _openings(first_day, tenures_on(day, [account.pk])).get(account.pk)
    return next(compose([Draft(closing, opening)], first_day=first_day, now=_now()))[1]


def period_result(
    *, account: Account, day: dt.date, first_day: dt.date | None = None, run: Run | None = None
) -> tuple[Result, ResultWorking] | None:
    """As a statement drawn up now would give it, to the run's valuation or else the day's approved one.

    None with no opening valuation. It issues nothing.
    """
    first_day = _period_start(first_day, day)
    _check_tenure(account, first_day, day)
    if run:
        closing = queries.unapproved_valuation(account, day, run)
    else:
        closing = queries.valuations_on(day, [account.pk]).get(account.pk)
    if closing is None:
        raise NotApproved.of(account, day)
    opening = _openings(first_day, tenures_on(day, [account.pk])).get(account.pk)
    return result_of(opening, closing) if opening else None


def best_statement_file(
    *,
    account: Account,
    day: dt.date,
    first_day: dt.date | None,
    form: str,
    language: str,
    actor: Actor,
    to: Recipient,
) -> File:
    """The issued statement where the day is approved, and otherwise a preliminary one."""
    try:
        statement = issue_statement(account=account, day=day, first_day=first_day, actor=actor)
    except NotApproved:
        document = preliminary_statement(account=account, day=day, first_day=first_day)
        return preliminary_file(document, account.pk, form, language, to)
    return statement_file(statement, form, language, to)


def month_end(month: dt.date) -> dt.date:
    """The month's last trading day. Refused until that day, or a later one of the month, is approved."""
    last_day = Span.around(month, "monthly").last_day
    closing = max(approved_calendar().price_day(last_day), month.replace(day=1))
    if not Run.objects.filter(approval__isnull=False, date__range=(closing, last_day)).exists():
        message = gettext("The month's last trading day, %(date)s, has no approved valuation yet.")
        raise Refused(message % {"date": date(closing)})
    return closing


def month_periods(month: dt.date) -> dict[tuple[dt.date, dt.date], list[int]]:
    """The accounts that get a statement for the month, by its first and last days."""
    first_day = _period_start(month.replace(day=1), month)
    return _by_client(first_day, _due_for_month(first_day, month_end(month)))


def issue_for(
    *, accounts: Collection[int], first_day: dt.date, day: dt.date, actor: Actor
) -> tuple[dict[int, Statement], int, dict[int, str]]:
    """Some of `month_periods`: their current statements, how many are new, and why any is withheld."""
    actor.require(roles.READ)
    return _issue(accounts, first_day, day, actor.name)


def issue_month(
    *,
    month: dt.date,
    actor: Actor,
    report: Progress | None = None,
    processes: int = 1,
    then: Callable[[Collection[Statement]], None] | None = None,
) -> Month:
    """Statements for the whole book, from the first of the month to its last approved day.

    `month` is any of its days. An account closed during the month gets one up to its last valuation.
    `then` is given each batch's current statements, in the process that issued them.
    """
    actor.require(ISSUE_FOR_THE_BOOK)
    due = month_periods(month)
    total, done, issued, withheld = sum(map(len, due.values())), 0, 0, 0
    size = SHARED_BATCH if processes > 1 else BATCH
    parts = [(batch, *period) for period, accounts in due.items() for batch in batches(accounts, size)]

    def issue(part: tuple[Sequence[int], dt.date, dt.date]) -> tuple[int, int, int]:
        current, new, left = _issue(*part, actor.name)
        if then:
            then(current.values())
        return len(part[0]), new, len(left)

    for count, new, left in shared(issue, parts, processes):
        done, issued, withheld = done + count, issued + new, withheld + left
        if report:
            report(done, total)
    counts = Month(total - withheld, issued)
    counts.withheld = withheld
    return counts


def revise_statements(*, run: Run, at_most: int | None = None) -> int:
    """Issue the revisions that an approved restatement calls for, in its approver's name."""
    valued = queries.approved_on(run.date).filter(account=OuterRef("account"))
    outdated = Statement.objects.latest_revisions().filter(
        Q(~Exists(valued.filter(digest=OuterRef("digest"))), date=run.date)
        | Q(~Exists(valued.filter(digest=OuterRef("opening_digest"))), opening_date=run.date)
    )
    by_period = defaultdict(list)
    for account, *period in islice(outdated.values_list("account", "first_day", "date"), at_most):
        by_period[tuple(period)].append(account)
    return sum(
        _issue(batch, first_day, day, run.approval.by.get_username())[1]
        for (first_day, day), accounts in by_period.items()
        for batch in batches(accounts, BATCH)
    )


def next_numbers(model: type[Issued], count: int) -> list[int]:
    """A document names its own number, so that is drawn before the row is written."""
    sql = "SELECT nextval(pg_get_serial_sequence(%(table)s, 'id')) FROM generate_series(1, %(count)s)"
    return [number for (number,) in rows(sql, {"table": model._meta.db_table, "count": count})]


def _now() -> dt.datetime:
    return timezone.now().replace(microsecond=0)


def _period_start(first_day: dt.date | None, day: dt.date) -> dt.date:
    if first_day and first_day > day:
        raise Refused(str(PERIOD_IN_ORDER))
    if first_day and first_day < FIRST_DAY:
        raise Refused(gettext("A period cannot begin before %(date)s.") % {"date": date(FIRST_DAY)})
    return first_day or day


def _check_tenure(account: Account, first_day: dt.date, day: dt.date) -> None:
    if first_day < (since := tenures_on(day, [account.pk])[account.pk].first_day):
        message = gettext(
            "Account %(account)s has belonged to this client since %(date)s, "
            "so a period cannot begin earlier."
        )
        raise Refused(message % {"account": account.code, "date": date(since)})


def _openings(first_day: dt.date, owners: Mapping[int, Tenure]) -> dict[int, AccountValuation]:
    """Never from another client's time."""
    found = queries.valuations_before(first_day, owners) if owners else {}
    return {account: valued for account, valued in found.items() if valued.date >= owners[account].first_day}


def _by_client(first_day: dt.date, due: dict[dt.date, list[int]]) -> dict[tuple[dt.date, dt.date], list[int]]:
    """An account that has moved gets a statement for each client's part of the month."""
    periods = defaultdict(list)
    for day, accounts in due.items():
        for account, own in sorted(tenures(accounts).items()):
            for tenure in own:
                if (first := max(first_day, tenure.first_day)) <= (last := min(day, tenure.last_day)):
                    periods[first, last].append(account)
    return periods


def _due_for_month(first_day: dt.date, closing: dt.date) -> dict[dt.date, list[int]]:
    """The accounts, by the day on which their statements end."""
    runs = Run.objects.filter(approval__isnull=False, date__year=closing.year, date__month=closing.month)
    closed = list(Account.objects.filter(closed__range=(first_day, closing)).values_list("pk", flat=True))
    due: dict[dt.date, list[int]] = {}
    covered: set[int] = set()
    for day in runs.order_by("-date").values_list("date", flat=True).distinct():
        valued = queries.approved_on(day)
        valued = valued if day >= closing else valued.filter(account__in=closed)
        due[day] = sorted(set(valued.values_list("account", flat=True)) - covered)
        covered.update(due[day])
    return due


@months_named(False)  # A statement is the same whether a page or a command asks for it.
def _issue(
    accounts: Collection[int], first_day: dt.date, day: dt.date, by: str
) -> tuple[dict[int, Statement], int, dict[int, str]]:
    """The current statement of each account with an approved valuation, how many are new, and why any has
    none.
    """
    current: dict[int, Statement] = {}
    withheld: dict[int, str] = {}
    new = 0
    owners = {
        account: owner for account, owner in tenures_on(day, accounts).items() if owner.covers(first_day, day)
    }
    accounts = set(owners)
    while accounts:
        # In this order: valuations read later are never older than the statement that they replace.
        latest = queries.latest_statements(accounts, first_day, day)
        closings = queries.valuations_on(day, accounts)
        drafts = _drafts(closings, latest, first_day, owners)
        current |= {account: latest[account] for account in closings if account in latest}
        withheld |= _on_affected_dates(drafts)
        drafts = [draft for draft in drafts if draft.closing.account_id not in withheld]
        stored = _store(drafts, first_day, by, withheld) if drafts else {}
        current |= stored
        new += len(stored)
        # Whoever got there first may have seen an older valuation, so those are looked at again.
        accounts = {draft.closing.account_id for draft in drafts} - stored.keys() - withheld.keys()
    return current, new, withheld


def _drafts(
    closings: dict[int, AccountValuation],
    latest: dict[int, Statement],
    first_day: dt.date,
    owners: Mapping[int, Tenure],
) -> list[Draft]:
    issued = [latest[account] for account in closings if account in latest]
    standing = {s.account_id for s in issued if s.digest == closings[s.account_id].digest}
    # Only a restatement of the opening that it names revises a statement, not a later day's approval.
    for day in {statement.opening_date for statement in issued if statement.opening_date}:
        named = {s.account_id: s.opening_digest for s in issued if s.opening_date == day}
        now = {account: valued.digest for account, valued in queries.valuations_on(day, named).items()}
        standing -= {account for account, digest in named.items() if now.get(account) != digest}
    # The first release could open a statement in another client's time, or make it out to another.
    codes = dict(
        Client.objects.filter(pk__in=[owners[s.account_id].client for s in issued]).values_list("pk", "code")
    )
    foreign = {
        s.account_id for s in issued if not is_of(s, owners[s.account_id], codes[owners[s.account_id].client])
    }
    due = sorted(closings.keys() - (standing - foreign))
    openings = _openings(first_day, {account: owners[account] for account in due})

    drafts = []
    for account in due:
        draft = Draft(closings[account], openings.get(account), replaces=latest.get(account))
        if account not in latest or account in foreign:
            drafts.append(draft)
        elif changes := restatement(latest[account], draft.opening, draft.closing):
            drafts.append(draft._replace(restatement=changes))
    return drafts


def is_of(statement: Statement, tenure: Tenure, client: str) -> bool:
    """Whether it is made out to the client with that code, and holds nothing from outside the tenure."""
    return statement.client == client and tenure.covers(
        statement.opening_date or statement.first_day, statement.date
    )


def _on_affected_dates(drafts: Sequence[Draft]) -> dict[int, str]:
    by_day = defaultdict(list)
    for valued in (valued for draft in drafts for valued in (draft.closing, draft.opening) if valued):
        by_day[valued.date].append(valued.account_id)
    message = gettext(
        "The approved valuation of %(date)s no longer agrees with the inputs. "
        "Restate it, and the statement can be issued."
    )
    return {
        account: message % {"date": date(day)}
        for day, accounts in sorted(by_day.items(), reverse=True)
        for account in affected_now(day, accounts)
    }


def _store(
    drafts: Sequence[Draft], first_day: dt.date, by: str, withheld: dict[int, str]
) -> dict[int, Statement]:
    """Those that nobody else has issued meanwhile. One that does not add up goes to `withheld`."""
    numbers, now = next_numbers(Statement, len(drafts)), _now()
    drafts = [draft._replace(number=number) for draft, number in zip(drafts, numbers, strict=True)]
    composed = list(compose(drafts, first_day=first_day, now=now))
    # An input may have been wrong at one valuation's pin, and mended since.
    if again := [draft._replace(pin=latest_pin()) for draft, _ in composed if draft.gaps]:
        composed = [each for each in composed if not each[0].gaps] + list(
            compose(again, first_day=first_day, now=now)
        )
    message = gettext(
        "The opening balance and the movements do not make the closing balance of %(items)s. "
        "Restate both dates."
    )
    withheld |= {d.closing.account_id: message % {"items": ", ".join(d.gaps)} for d, _ in composed if d.gaps}
    statements = [
        Statement(
            pk=number,
            account_id=closing.account_id,
            first_day=first_day,
            date=closing.date,
            revision=next_revision(replaces),
            replaces_id=replaces.pk if replaces else None,
            client=document.client.code,
            run_id=closing.run_id,
            digest=closing.digest,
            opening_date=opening.date if opening else None,
            opening_run_id=opening.run_id if opening else None,
            opening_digest=opening.digest if opening else None,
            total=closing.total,
            complete=closing.complete,
            issued_at=now,
            issued_by=by,
            content=document.model_dump_json(exclude_defaults=True),
        )
        for (closing, opening, number, replaces, *_, gaps), document in composed
        if not gaps
    ]
    # In one order everywhere, so that two jobs wait for each other and never deadlock.
    statements.sort(key=lambda statement: statement.account_id)
    stored = _insert(statements) if statements else set()
    return {statement.account_id: statement for statement in statements if statement.pk in stored}


def _insert(statements: list[Statement]) -> set[int]:
    """`bulk_create` cannot tell which rows lost a conflict, and is slow to quote JSON."""
    columns = [field.attname for field in Statement._meta.concrete_fields]
    values = ", ".join([f"({', '.join(['%s'] * len(columns))})"] * len(statements))
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO reporting_statement ({', '.join(columns)}) VALUES {values} "
            "ON CONFLICT DO NOTHING RETURNING id",
            [getattr(statement, column) for statement in statements for column in columns],
        )
        return {number for (number,) in cursor.fetchall()}
