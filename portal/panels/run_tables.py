"""The tables of runs: the list, a run's problems and accounts, and the accounts in which two differ."""

from typing import Any

import django_tables2 as tables
from django.db.models import Q, QuerySet, prefetch_related_objects
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_filters import DateFilter

from audit.roles import PROPOSE_OVERRIDES, may
from portal.panels.account_tables import tags, with_note
from portal.reads.people import full_name
from portal.reads.problems import attach_mends, attach_sign_offs, position_of, roubles_at_stake
from portal.reads.runs import TONES, Status, largest_moves
from portal.toolkit import formats
from portal.toolkit.columns import (
    AccountColumn,
    ActionColumn,
    ChangeColumn,
    DayColumn,
    IdColumn,
    MoneyColumn,
    PickColumn,
    QuantityColumn,
    badge,
    button,
    tick_box,
)
from portal.toolkit.filters import ChoiceFilter, Filters, SearchFilter
from portal.toolkit.links import link, url_of
from portal.toolkit.names import version_name
from portal.toolkit.parameters import asking
from portal.toolkit.tables import Table
from valuation.models import Problem, Run
from valuation.runs.reading import lines_by_account
from valuation.wording.problems import PROBLEMS, problem_title


def status_badge(status: str) -> str:
    return badge(Status(status).label, TONES.get(Status(status), "neutral"))


def scope_text(run: Run) -> str:
    if not run.scope:
        return gettext("the whole book")
    return gettext("chosen accounts: %(count)s") % {"count": formats.quantity(len(run.scope))}


def problem_badge(problem: Any) -> str:
    if problem.sign_off_id:
        return badge(gettext("signed off"), "success")
    return (
        badge(gettext("blocking"), "danger")
        if problem.cause.blocking
        else badge(gettext("warning"), "warning")
    )


def anchor(text: Any, url: str | None) -> str:
    return format_html('<a href="{}">{}</a>', url, text)


class RunFilters(Filters):
    status = ChoiceFilter(label=_("State"), choices=Status.choices)
    since = DateFilter("date", "gte", label=_("First day"))
    until = DateFilter("date", "lte", label=_("Last day"))


class RunTable(Table):
    name = "runs"
    filters = RunFilters
    page_size = 25
    empty, empty_hint = _("No runs yet"), _("A run values every account on a date and checks the result.")

    id = IdColumn(_("Run"), linkify=("portal:run", [tables.A("pk")]))
    date = DayColumn(_("Valuation date"), linkify=("portal:run", [tables.A("pk")]))
    status = tables.Column(_("State"))
    account_count = QuantityColumn(_("Accounts"))
    total = MoneyColumn(_("Value, ₽"))
    actor = tables.Column(_("Started by"), order_by="started_at")
    approval = tables.Column(_("Approved by"), order_by="approval__at")

    def render_status(self, value: str, record: Run) -> str:
        notes = (
            version_name(record.what_if) if record.what_if else "",
            scope_text(record) if record.scope else "",
        )
        return format_html(
            '{} <span class="muted">{}</span>', status_badge(value), " · ".join(filter(None, notes))
        )

    def render_account_count(self, value: int, record: Run) -> str:
        return formats.quantity(value if record.is_complete else None)

    def render_actor(self, value: str, record: Run) -> str:
        return _signed(full_name(record.started_by) if record.started_by else value, record.started_at)

    def render_approval(self, value: Any) -> str:
        return _signed(full_name(value.by), value.at)


def _signed(name: str, at: Any) -> str:
    return format_html('{} <span class="muted">· {}</span>', name, formats.moment(at))


GROUP_NAMED = 3
GROUP_SHOWN = 20  # A row's tick signs off only what it shows. The rest then take their place.
PROBLEM_STATES = {
    "open": (_("open"), Q(sign_off_id=None)),
    "blocking": (_("blocking"), Q(sign_off_id=None, cause__blocking=True)),
    "warning": (_("warning"), Q(sign_off_id=None, cause__blocking=False)),
    "signed": (_("signed off"), Q(sign_off_id__isnull=False)),
}


class ProblemFilters(Filters):
    q = SearchFilter("cause__item", label=_("Instrument or currency"))
    state = ChoiceFilter(
        label=_("State"),
        choices=[(state, label) for state, (label, _test) in PROBLEM_STATES.items()],
        method=lambda problems, _name, state: problems.filter(PROBLEM_STATES[state][1]),
    )
    code = ChoiceFilter(
        "cause__code",
        label=_("Problem"),
        choices=[(code.value, words[0]) for code, words in PROBLEMS.items()],
    )


class ProblemTable(Table):
    """A row for each security, led by its worst problem. Signed ones are left to `SignedTable`.

    The export has a row for every problem.
    """

    name = "problems"
    filters = ProblemFilters
    page_size = 40
    empty: Any = _("No problems")
    empty_hint: Any = _("Every line has a value, and every check has passed.")

    pick = PickColumn("problem")
    state = tables.Column(_("State"), accessor="pk", order_by="cause__blocking")
    item = tables.Column(_("Instrument or currency"), accessor="cause__item", visible=False)
    problem = tables.Column(_("Problem"), accessor="cause__code")
    since = DayColumn(_("First seen"))
    account_count = QuantityColumn(_("Accounts"))
    roubles = MoneyColumn(_("At stake, ₽"))
    mend = ActionColumn()

    def __init__(self, request: HttpRequest, run: Run, *, signing: bool) -> None:
        problems = run.problems.with_sign_off().worst_first()
        queue = problems.alias(signed=Q(sign_off_id__isnull=False)).order_by(
            "signed", *problems.query.order_by
        )
        super().__init__(request, queue, exclude=() if signing else ("pick",))
        self.run = run

    def shown(self, problems: QuerySet[Any]) -> QuerySet[Any]:
        if self.filterset and self.filterset.form.cleaned_data.get("state") == "signed":
            return problems
        if not self.is_filtered and self.run.problems.exists():
            self.empty, self.empty_hint = gettext("Every problem is signed off"), ""
        return problems.filter(sign_off_id=None)

    def before_render(self, request: HttpRequest) -> None:
        problems = self.shown(self.data.data)
        worst = problems.order_by("cause__item", "-cause__blocking", "-roubles", "cause")
        self.data.data = problems.filter(pk__in=worst.distinct("cause__item").values("pk"))
        super().before_render(request)
        leaders = {row.record.cause.item: row.record for row in self.page.object_list}
        others = worst.filter(cause__item__in=leaders).exclude(pk__in=[each.pk for each in leaders.values()])
        shown = []
        for other in others:
            leader = leaders[other.cause.item]
            if len(leader.group) < GROUP_SHOWN:
                leader.group.append(other)
                shown.append(other)
            else:
                leader.unshown += 1
        self.prepare(shown)

    def prepare(self, records: list[Any]) -> None:
        attach_sign_offs(records)
        attach_mends(records, self.run)
        for record in records:
            record.group, record.unshown = [record], 0

    def render_pick(self, record: Any) -> str:
        if record.sign_off:
            return ""
        titles = ", ".join(problem_title(problem.cause.code) for problem in record.group[:GROUP_NAMED])
        ids = ",".join(str(problem.pk) for problem in record.group)
        return tick_box("problem", ids, "sign-off", f"{titles}: {record.cause.item}")

    def render_state(self, record: Any) -> str:
        return problem_badge(record)

    def render_problem(self, value: str, record: Any) -> str:
        context = {
            "group": [(problem, problem_title(problem.cause.code)) for problem in record.group],
            "unshown": record.unshown,
        }
        return render_to_string("portal/runs/problem_cell.html", context)

    def render_roubles(self, value: Any, record: Problem) -> str:
        return formats.money(roubles_at_stake(record, value))

    def value_roubles(self, value: Any, record: Problem) -> Any:
        return roubles_at_stake(record, value)

    def render_mend(self, record: Any) -> str:
        record = next((problem for problem in record.group if problem.override_url), record)
        if made := record.mended_by or record.proposal:
            label = gettext("override approved") if record.mended_by else gettext("override proposed")
            return anchor(badge(label, "info"), url_of("portal:override", made.pk))
        if record.override_url and not record.sign_off and may(self.request.user, PROPOSE_OVERRIDES):
            return button(gettext("Override…"), record.override_url)
        return ""


class SignedTable(ProblemTable):
    name = "signed"
    filters = None  # type: ignore[assignment]

    def __init__(self, request: HttpRequest, run: Run) -> None:
        super().__init__(request, run, signing=False)
        self.data.data = self.data.data.filter(sign_off_id__isnull=False)

    def shown(self, problems: QuerySet[Any]) -> QuerySet[Any]:
        return problems


class ValuationFilters(Filters):
    q = SearchFilter("account__code", "account__client__name")


class ValuationTable(Table):
    """Of one run. Accounts are fetched for the page alone: a join would precede the sort."""

    name = "accounts"
    filters: type[Filters] = ValuationFilters
    empty = _("No accounts")

    account = AccountColumn(accessor="account__code")
    client = tables.Column(_("Client"), accessor="account__client__name")

    def prepare(self, records: list[Any]) -> None:
        prefetch_related_objects(records, "account__client")

    def render_account(self, value: str, record: Any) -> str:
        named = anchor(value, asking("portal:account", record.account_id, run=record.run_id))
        return format_html(
            "{}{}", named, tags("" if record.complete else badge(gettext("incomplete"), "danger"))
        )

    def value_account(self, value: str) -> str:
        return value


class RunAccountFilters(ValuationFilters):
    only = ChoiceFilter(
        label=_("Show"),
        choices=[("incomplete", _("With a line that has no value")), ("troubled", _("With problems"))],
        method=lambda rows, _name, only: (
            rows.filter(complete=False) if only == "incomplete" else rows.exclude(causes=[])
        ),
    )


class RunAccountTable(ValuationTable):
    filters = RunAccountFilters

    version = tables.Column(_("Methodology"))
    line_count = QuantityColumn(_("Lines"))
    total = MoneyColumn(_("Value, ₽"))

    def prepare(self, records: list[Any]) -> None:
        prefetch_related_objects(records, "account__client", "version__methodology")

    def render_version(self, value: Any) -> str:
        return link(version_name(value), "portal:version", value.pk)


class TouchedTable(ValuationTable):
    title = _("Accounts affected")
    page_size = 25

    line = tables.Column(_("Line"), accessor="account_id", orderable=False, exclude_from_export=True)
    exposure = MoneyColumn(_("At stake, ₽"))
    total = MoneyColumn(_("Account's value, ₽"))

    def __init__(self, request: HttpRequest, problem: Problem, valuations: QuerySet[Any]) -> None:
        super().__init__(request, valuations)
        self.problem, self.row_count = problem, problem.account_count

    def before_render(self, request: HttpRequest) -> None:
        super().before_render(request)
        self.lines = lines_by_account([row.record for row in self.page.object_list])

    def render_line(self, value: int, record: Any) -> str:
        position = position_of(self.problem.cause, self.lines[value], record.date)
        if position is None:
            return anchor(gettext("All lines"), asking("portal:account", value, run=record.run_id))
        line = self.lines[value][position]
        text = line.item if line.quantity is None else f"{line.item} × {formats.quantity(line.quantity)}"
        return link(text, "portal:line", record.run_id, value, position)

    def render_exposure(self, value: Any) -> str:
        return formats.money(roubles_at_stake(self.problem, value))

    def value_exposure(self, value: Any) -> Any:
        return roubles_at_stake(self.problem, value)


class DifferenceFilters(Filters):
    q = SearchFilter("code", "client__name")


class DifferenceTable(Table):
    name = "differences"
    title = _("Accounts that differ")
    filters = DifferenceFilters
    empty, empty_hint = _("No account differs"), _("Every line has the same value in both runs.")

    code = AccountColumn()
    client = tables.Column(_("Client"), accessor="client__name")
    before = MoneyColumn(_("Before, ₽"))
    after = MoneyColumn(_("After, ₽"))
    difference = ChangeColumn(_("Change, ₽"))
    why = ActionColumn()

    def __init__(self, request: HttpRequest, accounts: QuerySet[Any], earlier: Run, later: Run) -> None:
        super().__init__(request, accounts.prefetch_related("client"))
        self.runs, self.compared = {"from": earlier.pk, "to": later.pk}, (earlier, later)

    def leading(self, count: int) -> list[int] | None:
        return (
            None
            if self.request.GET.get(self.prefixed_order_by_field)
            else largest_moves(*self.compared, count)
        )

    def render_code(self, value: str, record: Any) -> str:
        run = self.runs["from" if record.after is None else "to"]
        return anchor(value, asking("portal:account", record.pk, run=run))

    def render_why(self, record: Any) -> str:
        if record.before is None or record.after is None:
            return with_note("", gettext("in one run only"))
        return anchor(gettext("Why?"), asking("portal:account-change", record.pk, **self.runs))
