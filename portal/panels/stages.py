"""A date's way from market data to approval: where each stage stands, and the one thing to do next."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from django.conf import settings
from django.contrib.auth.models import User
from django.utils.translation import gettext

from audit.changes import Actor, latest_pin
from audit.roles import APPROVE, EDIT_INPUTS, START_RUNS, may
from marketdata.feeds.queries import day_status
from marketdata.models import Instrument
from portal.reads.inbox import awaited_titles
from portal.reads.people import full_name, names, on_duty
from portal.reads.problems import attach_mends
from portal.reads.runs import Freshness, ProblemCounts, Status, freshness, problem_counts
from portal.toolkit import formats
from portal.toolkit.links import url_of
from portal.toolkit.names import version_name
from portal.toolkit.parameters import asking
from reporting.models import Broker
from valuation import review
from valuation.calculation import Calculation
from valuation.engine import checks
from valuation.hand_changes import hand_changes, own_changes
from valuation.models import Discrepancy, Run
from valuation.runs.working import progress
from valuation.wording.problems import MARKETS


class Stage(NamedTuple):
    label: str
    tone: str  # success when it is done, and neutral before its turn.
    state: str
    note: str = ""
    url: str | None = None


class Next(NamedTuple):
    text: str
    hint: str = ""
    label: str = ""
    url: str | None = None
    how: str = "link"  # Or "start", which posts the date; or "approve".
    tone: str = "info"


@dataclass
class Sequence:
    """`run` comes from `runs_with_status`; it is None where the date has not been valued."""

    day: dt.date
    run: Any
    user: User

    @property
    def status(self) -> str | None:
        return self.run and self.run.status

    @property
    def url(self) -> str | None:
        return url_of("portal:run", self.run.pk)

    @property
    def awaited(self) -> list[str]:
        """The reports that the date expects and lacks, until its run of the book is approved."""
        run = self.run
        return (
            []
            if run and (run.scope or run.what_if_id or hasattr(run, "approval"))
            else awaited_titles(self.day)
        )

    @cached_property
    def counts(self) -> ProblemCounts:
        return problem_counts(self.run)

    @cached_property
    def freshness(self) -> Freshness:
        return freshness(self.run) if self.status == Status.UNAPPROVED else Freshness.CURRENT

    @cached_property
    def rival(self) -> Run | None:
        """The approved run that approving this one would restate."""
        return review.approved_rivals(self.run).last()

    @cached_property
    def percent_done(self) -> int:
        done, chunks = progress(self.run)
        return 100 * done // chunks if chunks else 0

    @cached_property
    def _controllers(self) -> list[User]:
        return on_duty(APPROVE)

    @property
    def stages(self) -> list[Stage]:
        return [self._market_data, self._valuation(), self._problems(), self._approval()]

    @cached_property
    def _market_data(self) -> Stage:
        label, url = (
            gettext("Market data"),
            url_of("portal:status" if settings.FEEDS_ENABLED else "portal:uploads"),
        )
        source = self.run or Calculation(pin=latest_pin(), day=self.day)
        coverage = self.run.coverage if self.run else source.market.coverage
        of_day = gettext("MOEX, %(date)s") % {"date": formats.day(source.price_day)}
        if settings.FEEDS_ENABLED and not hasattr(self.run, "approval"):
            downloads = day_status(source.price_day)
            # A date that was loaded from files has no downloads to wait for.
            if downloads.missing and (downloads.deliveries or coverage["all"] == "missing"):
                awaited = ", ".join(str(feed.label) for feed in downloads.missing)
                return Stage(label, "warning", gettext("Still awaited"), awaited, url)
        if coverage["all"] == "missing":
            return Stage(label, "danger", gettext("No quotes"), of_day, url)
        if "provisional" in coverage.values():
            return Stage(label, "warning", gettext("Provisional quotes"), of_day, url)
        for market, state in coverage.items():
            if state == "missing" and _has_securities(market):
                note = gettext("No quotes of %(market)s") % {"market": MARKETS[market]}
                return Stage(label, "warning", gettext("Partly received"), note, url)
        return Stage(label, "success", gettext("Quotes received"), of_day, url)

    def _valuation(self) -> Stage:
        run = self.run
        if run is None:
            return Stage(gettext("Run"), "neutral", gettext("Not started"))
        label = gettext("Run %(number)s") % {"number": run.pk}
        starter = full_name(run.started_by) if run.started_by else run.actor
        note = f"{starter}, {formats.moment(run.started_at)}"
        if self.status == Status.RUNNING:
            return Stage(label, "info", gettext("Running"), note, self.url)
        if self.status == Status.FAILED:
            return Stage(label, "danger", gettext("Failed"), note, self.url)
        if self.freshness is Freshness.OUTDATED:
            return Stage(label, "warning", gettext("Out of date"), note, self.url)
        valued = gettext("Accounts valued: %(count)s") % {"count": formats.quantity(run.account_count)}
        return Stage(label, "success", valued, note, self.url)

    def _problems(self) -> Stage:
        label = gettext("Problems")
        if self.run is None or not self.run.is_complete:
            return Stage(label, "neutral", gettext("Not checked yet"))
        counts = self.counts._asdict()
        note = gettext("Warnings: %(warnings)s · signed off: %(signed_off)s") % counts
        if self.counts.blocking:
            return Stage(label, "danger", gettext("Blocking: %(blocking)s") % counts, note, self.url)
        return Stage(label, "success", gettext("Nothing blocks"), note, self.url)

    def _approval(self) -> Stage:
        label = gettext("Approval")
        if approval := getattr(self.run, "approval", None):
            note = f"{full_name(approval.by)}, {formats.moment(approval.at)}"
            return Stage(label, "success", gettext("Approved"), note)
        if self.status in (Status.WHAT_IF, Status.REPLACED, Status.FAILED):
            return Stage(label, "neutral", gettext("Not needed"))
        ready = self.status == Status.UNAPPROVED and not self.counts.blocking
        if ready and self.freshness is not Freshness.OUTDATED:
            return Stage(label, "info", gettext("Awaits approval"), self._approvers(self.run.started_by))
        return Stage(label, "neutral", gettext("Not approved"))

    def _approvers(self, starter: User | None) -> str:
        return names(user for user in self._controllers if user != starter)

    @cached_property
    def next(self) -> Next:
        run = self.run
        if run is None:
            return self._first_run()
        if self.status == Status.RUNNING:
            return Next(gettext("The accounts are being valued."), gettext("This page updates by itself."))
        if self.status == Status.WHAT_IF:
            text = gettext("A what-if: every account is valued by %(version)s. It cannot be approved.")
            comparison = asking("portal:run-compare", to=run.pk)
            return Next(text % {"version": version_name(run.what_if)}, "", gettext("Compare"), comparison)
        if self.status == Status.SUPERSEDED:
            text = gettext("Run %(run)s has restated this one, which is kept as it was.")
            return self._go_to(run.approved_successor, text)
        if self.status == Status.APPROVED:
            return self._after_approval()
        if run.successor:
            return self._go_to(run.successor, gettext("This date has a later run, %(run)s."))
        if self.status == Status.FAILED:
            return self._again(gettext("The run failed: %(error)s") % {"error": run.error}, "danger")
        return self._towards_approval()

    def _go_to(self, later: int, text: str) -> Next:
        label = gettext("Open run %(run)s") % {"run": later}
        return Next(text % {"run": later}, "", label, url_of("portal:run", later), tone="neutral")

    def _first_run(self) -> Next:
        market = self._market_data
        if market.tone == "danger" and may(self.user, EDIT_INPUTS):
            hint = gettext("A run without them is blocked until they come or a controller signs that off.")
            text = gettext("The day's quotes have not been loaded.")
            return Next(text, hint, gettext("Load quotes"), market.url, tone="warning")
        text = gettext("%(date)s has not been valued yet.") % {"date": formats.day(self.day)}
        return self._start(text, gettext("Start the run"), url_of("portal:runs"), "info")

    def _again(self, text: str, tone: str) -> Next:
        return self._start(text, gettext("Start a new run"), url_of("portal:run-again", self.run.pk), tone)

    def _start(self, text: str, label: str, url: str | None, tone: str) -> Next:
        if not may(self.user, START_RUNS):
            return Next(text, gettext("An operator or a controller starts a run."), tone=tone)
        if approvers := self._approvers(self.user):
            hint = gettext("If you start it, it is approved by: %(names)s.") % {"names": approvers}
            return Next(text, hint, label, url, "start", tone)
        if advice := leave_starting(self.user):
            return Next(text, advice, tone=tone)
        return Next(text, _nobody_approves(), label, url, "start", tone)

    def _after_approval(self) -> Next:
        changed = Discrepancy.objects.filter(date=self.day)
        if count := (changed.filter(account__in=self.run.scope) if self.run.scope else changed).count():
            text = gettext("Inputs have changed since approval. Accounts affected: %(count)s.")
            url = asking("portal:restatements", date=self.day)
            return Next(text % {"count": count}, "", gettext("See what to restate"), url, tone="warning")
        text = gettext("The valuation for %(date)s is approved.") % {"date": formats.day(self.day)}
        if not Broker.objects.live().exists() and may(self.user, EDIT_INPUTS):
            hint = gettext(
                "The broker’s details are not on file, so statements are issued with no letterhead."
            )
            url = asking("admin:reporting_broker_add", next=url_of("portal:statements"))
            return Next(text, hint, gettext("Enter the broker's details"), url, tone="warning")
        url = url_of("portal:statements")
        return Next(text, self.run.approval.comment, gettext("Statements"), url, tone="success")

    def _towards_approval(self) -> Next:
        blockers = list(self.run.problems.blocking().open().worst_first()) if self.counts.blocking else []
        attach_mends(blockers, self.run)
        proposals = [problem.proposal for problem in blockers if problem.proposal]
        for proposal in proposals:
            if may(self.user, APPROVE) and proposal.proposed_by != self.user:
                text = gettext("An override for %(item)s awaits your decision.") % {"item": proposal.item}
                hint = f"{full_name(proposal.proposed_by)}: {proposal.reason}"
                url = url_of("portal:override", proposal.pk)
                return Next(text, hint, gettext("Review the override"), url)
        if self.freshness is Freshness.OUTDATED:
            text = gettext(
                "Inputs have changed since this run. A new run takes them in, and keeps the sign-offs."
            )
            return self._again(text, "warning")
        if unmended := [problem for problem in blockers if not problem.proposal]:
            text = gettext("Mend or sign off what blocks approval.")
            url = url_of("portal:problem", unmended[0].pk)
            return Next(text, unmended[0].message, gettext("Open the problem"), url, tone="danger")
        if proposals:
            text = gettext("An override for %(item)s awaits a second person.") % {"item": proposals[0].item}
            url = url_of("portal:override", proposals[0].pk)
            return Next(text, self._whose_turn(proposals[0].proposed_by), gettext("Open the override"), url)
        if self._controllers == [self.run.started_by] and len(on_duty(START_RUNS)) > 1:
            return self._again(
                gettext("The only controller started this run, and so cannot approve it."), "warning"
            )
        if obstacle := review.obstacle(self.run, Actor.of(self.user)):
            text = obstacle if may(self.user, APPROVE) else gettext("The run is ready for a controller.")
            return Next(
                text, self._whose_turn(self.run.started_by) if not own_changes(self.run, self.user) else ""
            )
        return Next(gettext("The run is ready for your approval."), self._caveats(), "", self.url, "approve")

    def _whose_turn(self, first: User | None) -> str:
        approvers = self._approvers(first)
        return gettext("Can approve: %(names)s.") % {"names": approvers} if approvers else _nobody_approves()

    def _caveats(self) -> str:
        said = []
        if self.rival:
            said.append(gettext("Approving it restates run %(run)s.") % {"run": self.rival.pk})
        if changed := {change[:3] for change in hand_changes(self.run)}:
            said.append(gettext("Changes by hand to check: %(count)s.") % {"count": len(changed)})
        if count := self.run.incomplete_count:
            said.append(gettext("Accounts with a line that has no value: %(count)s.") % {"count": count})
        if count := self.counts.warnings:
            said.append(gettext("Warnings not signed off: %(count)s.") % {"count": count})
        if self.freshness is Freshness.UNCERTAIN:
            said.append(gettext("Inputs have changed since it began; approval checks that its figures hold."))
        return " ".join(said)


def _has_securities(market: str) -> bool:
    kinds = [kind for kind, its_market in checks.MARKETS.items() if its_market == market]
    return Instrument.objects.live().filter(kind__in=kinds).exists()


def _nobody_approves() -> str:
    return gettext(
        "Nobody else can approve: an administrator must give a second person the controller's role."
    )


def leave_starting(user: User) -> str:
    """For the only controller, whose own run nobody could approve. Empty for anyone else."""
    if on_duty(APPROVE) != [user]:
        return ""
    starters = names(other for other in on_duty(START_RUNS) if other != user)
    advice = gettext("Only you can approve it, so leave starting it to: %(names)s. It is on their Today.")
    return starters and advice % {"names": starters}
