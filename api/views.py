"""The routes of version 1. A view's docstring is its description in the schema."""

import datetime as dt
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, cast

from django.db import transaction
from django.db.models import F, Q, QuerySet, Value
from django.http import HttpRequest, HttpResponseBase
from django.urls import resolve, reverse
from django.utils.translation import get_language, gettext
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import NotAcceptable, NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from api import keys, parameters, replies
from api.base import KeyedView
from api.explanations import explain
from api.models import Key
from api.schema import described
from audit.changes import Actor
from audit.models import Channel
from clients.models import Account
from reporting import queries
from reporting.document import ClientDetails, Part, StatementDocument
from reporting.files import MEDIA_TYPES, Recipient, statement_file
from reporting.models import Route, Statement
from reporting.statements import NotApproved, is_of, issue_statement, period_result
from valuation.models import AccountValuation


def _json(reply: Part) -> dict[str, Any]:
    return reply.model_dump(mode="json", context={"language": get_language()})


def _url(request: Request, route: str, *args: Any, first_day: dt.date | None = None) -> str:
    query = {"from": first_day.isoformat()} if first_day and first_day not in args else None
    return request.build_absolute_uri(reverse(f"api:{route}", args=args, query=query))


def _approved(view: KeyedView, account: Account, asked: dict[str, Any]) -> QuerySet[AccountValuation]:
    span = (asked.get("date_from", dt.date.min), asked.get("date_to", dt.date.max))
    own = Q(*(Q(run__date__range=tenure[1:]) for tenure in view.tenures), _connector=Q.OR)
    return queries.approved_history([account.pk]).filter(own, run__date__range=span)


def _account(request: Request, account: Account) -> dict[str, Any]:
    key, client, closed = cast(Key, request.auth), account.client, account.closed
    if key.client and key.client != client:  # It has passed to another, of whom nothing is said.
        client, closed = key.client, keys.tenures_of(key, account)[-1].last_day
    reply = replies.Account(
        account=account.code,
        client=ClientDetails.model_validate(client, from_attributes=True),
        opened=account.opened,
        closed=closed,
        url=_url(request, "account", account.code),
        statements_url=_url(request, "statements", account.code),
        valuations_url=_url(request, "valuations", account.code),
    )
    return _json(reply)


class AccountsView(KeyedView):
    """The accounts that the key may read, in the order of their codes."""

    @described("accounts_list", "List accounts", replies.AccountPage, parameters.AccountFilters)
    def get(self, request: Request) -> Response:
        asked = self.asked(parameters.AccountFilters)
        accounts = keys.accounts_of(self.key).order_by("code")
        own = self.key.client
        accounts = accounts.alias(
            client_code=Value(own.code) if own else F("client__code"),
            client_name=Value(own.name) if own else F("client__name"),
        )
        if client := asked.get("client"):
            accounts = accounts.filter(client_code=client)
        if text := asked.get("search"):
            accounts = accounts.filter(Q(code__icontains=text) | Q(client_name__icontains=text))
        return self.paged(accounts, asked, lambda page: [_account(request, account) for account in page])


class AccountView(KeyedView):
    """An account and its client, as they are on file now."""

    @described("accounts_read", "Read an account", replies.Account, parameters.Worded, "account")
    def get(self, request: Request, **path: Any) -> Response:
        self.asked(parameters.Worded)
        return Response(_account(request, self.account()))


class ValuationsView(KeyedView):
    """Each date's current approved valuation, the latest first."""

    @described(
        "valuations_list", "Valuation history", replies.ValuationPage, parameters.DateFilters, "account"
    )
    def get(self, request: Request, **path: Any) -> Response:
        account, asked = self.account(), self.asked(parameters.DateFilters)
        history = _approved(self, account, asked).order_by("-run__date")
        rows = history.values(
            "date",
            "total",
            "complete",
            "run",
            methodology=F("version__methodology__code"),
            methodology_version=F("version__number"),
            approved_at=F("run__approval__at"),
        )

        def present(row: Any) -> dict[str, Any]:
            url = _url(request, "statement", account.code, row["date"])
            return _json(replies.Valuation(**row, statement_url=url))

        return self.paged(rows, asked, lambda page: list(map(present, page)))


class ExplanationView(KeyedView):
    """How a line was valued: the methodology's steps as they were tried, and the arithmetic."""

    @described(
        "valuations_explain",
        "Explain a line",
        replies.Explanation,
        parameters.OfRun,
        "account",
        "date",
        "position",
    )
    def get(self, request: Request, date: dt.date, position: int, **path: Any) -> Response:
        account, asked = self.account(), self.asked(parameters.OfRun)
        found = queries.approved_on(date)
        if "run" in asked:
            found = AccountValuation.objects.approved().filter(date=date, run=asked["run"])
        valuation = found.filter(account=account).first()
        if valuation is None:
            raise NotApproved.of(account, date)
        if position >= valuation.line_count:
            raise NotFound(gettext("The valuation has no such line."))
        return Response(_json(explain(account, valuation, position)))


class ResultView(KeyedView):
    """What was earned over a period, by the valuations approved now. It issues no statement."""

    @described("results_read", "Read a result", replies.PeriodResult, parameters.Period, "account", "date")
    def get(self, request: Request, date: dt.date, **path: Any) -> Response:
        account, first_day = self.account(), self.asked(parameters.Period)["first_day"] or date
        if first_day <= date and not self.may_read(first_day, date):
            raise NotFound(gettext("There is no such statement."))
        result, working = period_result(account=account, day=date, first_day=first_day) or (None, None)
        reply = replies.PeriodResult(
            account=account.code, first_day=first_day, date=date, result=result, result_working=working
        )
        return Response(_json(reply))


class StatementsView(KeyedView):
    """Every approved date, and every longer period for which a statement was issued; the latest first."""

    @described("statements_list", "List statements", replies.PeriodPage, parameters.DateFilters, "account")
    def get(self, request: Request, **path: Any) -> Response:
        account, asked = self.account(), self.asked(parameters.DateFilters)
        history = _approved(self, account, asked)
        # A few thousand at the most, so they are merged here.
        figures = {day: rest for day, *rest in history.values_list("date", "total", "complete")}
        issued = Statement.objects.filter(account=account).values_list("date", "first_day")
        periods = {(day, day) for day in figures} | {
            period for period in issued if period[0] in figures and self.may_read(period[1], period[0])
        }

        def present(page: Sequence[tuple[dt.date, dt.date]]) -> Iterable[replies.Period]:
            for day, first_day in page:
                yield replies.Period(
                    first_day=first_day,
                    date=day,
                    total=figures[day][0],
                    complete=figures[day][1],
                    url=_url(request, "statement", account.code, day, first_day=first_day),
                    revisions_url=_url(request, "revisions", account.code, day, first_day=first_day),
                )

        return self.paged(sorted(periods, reverse=True), asked, lambda page: list(map(_json, present(page))))


class PeriodView(KeyedView):
    """What the routes of one statement share."""

    def issue(self, account: Account, first_day: dt.date | None) -> Statement:
        day = self.kwargs["date"]
        if first_day and first_day <= day and not self.may_read(first_day, day):
            raise NotFound(gettext("There is no such statement."))
        actor = Actor(self.key.prefix, Channel.TASK)
        return issue_statement(account=account, day=day, first_day=first_day, actor=actor)

    def revisions(
        self, account: Account, first_day: dt.date | None
    ) -> tuple[QuerySet[Statement], int | None]:
        """With the number of the current one. They outlive a valuation that a restatement removed."""
        day, current = self.kwargs["date"], None
        with suppress(NotApproved):
            current = self.issue(account, first_day).pk
        issued = account.statements.filter(date=day, first_day=first_day or day).order_by("-revision")
        if client := self.key.client:
            found = issued.defer("content")
            issued = issued.filter(
                pk__in=[s.pk for s in found if any(is_of(s, own, client.code) for own in self.tenures)]
            )
        if current is None and not issued.exists():
            raise NotApproved.of(account, day)
        return issued, current

    def form(self, asked: dict[str, Any]) -> str:
        if chosen := self.kwargs.get("suffix") or asked.get("format"):
            return chosen
        accepted = self.request.get_preferred_type(list(MEDIA_TYPES.values()))
        if accepted is None and self.request.headers.get("Accept", "").strip():
            raise NotAcceptable
        return next(form for form, media_type in MEDIA_TYPES.items() if accepted in (media_type, None))

    def serve(self, statement: Statement | None, form: str) -> HttpResponseBase:
        if statement is None:
            raise NotFound(gettext("There is no such statement."))
        to = Recipient(Route.API, self.key.prefix, self.request.META.get("REMOTE_ADDR", ""))
        return statement_file(statement, form, str(get_language()), to).response()


class StatementView(PeriodView):
    """The current revision. Any approved date has one: it is issued when it is first asked for."""

    @described(
        "statements_read", "Read a statement", StatementDocument, parameters.PeriodAndForm, "account", "date"
    )
    def get(self, request: Request, **path: Any) -> HttpResponseBase:
        account, asked = self.account(), self.asked(parameters.PeriodAndForm)
        form = self.form(asked)
        with transaction.atomic():  # One wait for the disk, not three.
            return self.serve(self.issue(account, asked["first_day"]), form)


class StatementFileView(StatementView):
    """The current revision, in the form that the suffix names."""

    @described(
        "statements_download",
        "Download a statement",
        StatementDocument,
        parameters.Period,
        "account",
        "date",
        "suffix",
    )
    def get(self, request: Request, **path: Any) -> HttpResponseBase:
        return super().get(request)


class RevisionsView(PeriodView):
    """Every revision that was issued, the latest first."""

    @described(
        "revisions_list", "List revisions", replies.RevisionPage, parameters.PagedPeriod, "account", "date"
    )
    def get(self, request: Request, **path: Any) -> Response:
        account, asked = self.account(), self.asked(parameters.PagedPeriod)
        issued, current = self.revisions(account, asked["first_day"])

        def present(row: Statement) -> dict[str, Any]:
            reply = replies.Revision(
                number=row.pk,
                revision=row.revision,
                replaces=row.replaces_id,
                current=row.pk == current,
                issued_at=row.issued_at,
                total=row.total,
                complete=row.complete,
                url=_url(request, "revision", account.code, row.date, row.revision, first_day=row.first_day),
            )
            return _json(reply)

        return self.paged(issued.defer("content"), asked, lambda page: list(map(present, page)))


class RevisionView(PeriodView):
    """One revision, exactly as it was issued."""

    @described(
        "revisions_read",
        "Read a revision",
        StatementDocument,
        parameters.PeriodAndForm,
        "account",
        "date",
        "revision",
    )
    def get(self, request: Request, revision: int, **path: Any) -> HttpResponseBase:
        account, asked = self.account(), self.asked(parameters.PeriodAndForm)
        form = self.form(asked)
        return self.serve(
            self.revisions(account, asked["first_day"])[0].filter(revision=revision).first(), form
        )


class RevisionFileView(RevisionView):
    """One revision, in the form that the suffix names."""

    @described(
        "revisions_download",
        "Download a revision",
        StatementDocument,
        parameters.Period,
        *("account", "date", "revision", "suffix"),
    )
    def get(self, request: Request, revision: int, **path: Any) -> HttpResponseBase:
        return super().get(request, revision)


@extend_schema(exclude=True)
class UnknownView(KeyedView):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.path_info.endswith("/"):
            return super().dispatch(request, *args, **kwargs)
        # Answered as if it had its final slash: some clients drop their key on a redirect.
        meant = resolve(f"{request.path_info}/")
        request.path_info += "/"
        return meant.func(request, **meant.kwargs)

    def get(self, request: Request, **path: Any) -> Response:
        raise NotFound(gettext("There is no such address. The API is described at /api/docs/."))
