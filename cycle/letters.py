"""What the controllers are told by email. Each function words a letter in the active language."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext

from audit.chain import latest_link
from cycle.expected import title_of
from cycle.models import Arrival, ArrivalState, InboxRule, Job, Level
from cycle.work import in_words, kinds
from intake.report import quoted
from marketdata.feeds.models import Feed
from valuation.impact import AffectedDate
from valuation.models import Run
from valuation.wording.figures import date, number

NAMED = 10


class Letter(NamedTuple):
    subject: str
    paragraphs: list[str]


def _address(name: str, *args: int) -> str:
    return settings.SITE_URL + reverse(name, args=args)


def _bullets(lines: Sequence[str], total: int) -> str:
    more = [gettext("and %(count)s more") % {"count": total - len(lines)}] if total > len(lines) else []
    return "\n".join(f"- {line}" for line in [*lines, *more])


def summary(run: Run, lacking: Sequence[str], files: Sequence[InboxRule] = ()) -> Letter:
    problems = run.problems.open()
    count, blocking = problems.count(), problems.blocking().count()
    if blocking:
        subject = gettext("Valuation of %(date)s: blocking problems: %(count)s")
    elif lacking or files:
        subject = gettext("Valuation of %(date)s: data is incomplete")
    else:
        subject = gettext("Valuation of %(date)s is ready for review")
    paragraphs = ["\n".join(_figures(run))]
    if lacking or files:
        missing = gettext("Not received by the deadline: %(data)s. The day is valued again when it comes.")
        paragraphs.append(
            missing % {"data": in_words([*(Feed(feed).label for feed in lacking), *map(title_of, files)])}
        )
    if refused := list(Arrival.objects.filter(state=ArrivalState.REFUSED).values_list("name", flat=True)):
        heading = gettext("Refused in the inbox, and not in this valuation:")
        paragraphs.append(f"{heading}\n{_bullets(refused[:NAMED], len(refused))}")
    if count:
        heading = gettext("Blocking problems: %(blocking)s, warnings: %(warnings)s.")
        worst = [
            (gettext("Blocking: %(problem)s") if problem.cause.blocking else "%(problem)s")
            % {"problem": problem.message}
            for problem in problems.worst_first()[:NAMED]
        ]
        counts = {"blocking": blocking, "warnings": count - blocking}
        paragraphs.append(f"{heading % counts}\n{_bullets(worst, count)}")
    else:
        paragraphs.append(gettext("There are no open problems."))
    paragraphs.append(gettext("Review and approve: %(link)s") % {"link": _address("portal:run", run.pk)})
    if link := latest_link():
        kept = gettext(
            "Audit trail, link %(link)s: %(hash)s. "
            "Keep this letter: the command verify checks the trail against it."
        )
        paragraphs.append(kept % {"link": link.pk, "hash": link.hash})
    return Letter(subject % {"date": date(run.date), "count": blocking}, paragraphs)


def _figures(run: Run) -> Iterator[str]:
    assert run.total is not None
    yield gettext("Run %(run)s. Accounts: %(accounts)s, of which incomplete: %(incomplete)s.") % {
        "run": run.pk,
        "accounts": number(run.account_count),
        "incomplete": number(run.incomplete_count),
    }
    yield gettext("Total: %(total)s ₽.") % {"total": number(run.total)}
    if run.previous and run.previous.total is not None:
        change = run.total - run.previous.total
        yield gettext("Change since %(date)s: %(change)s ₽.") % {
            "date": date(run.previous.date),
            "change": "+" * (change > 0) + number(change),
        }
    earlier = Run.objects.of_record().filter(date=run.date, scope=[], pk__lt=run.pk).order_by("pk").last()
    if earlier:
        yield gettext("It replaces run %(run)s, whose inputs have changed.") % {"run": earlier.pk}


def affected(found: Sequence[AffectedDate]) -> Letter:
    line = gettext("%(date)s: accounts: %(accounts)s, rises: %(rises)s ₽, falls: %(falls)s ₽")
    lines = [
        line
        % {
            "date": date(each.date),
            "accounts": number(each.accounts),
            "rises": number(each.rises),
            "falls": number(each.falls),
        }
        for each in found[:NAMED]
    ]
    return Letter(
        gettext("Approved valuations need restating"),
        [
            gettext("Inputs have changed since these dates were approved, and now give other figures."),
            _bullets(lines, len(found)),
            gettext("Review and restate: %(link)s") % {"link": _address("portal:restatements")},
        ],
    )


def refusal(arrival: Arrival) -> Letter:
    report = arrival.outcome
    return Letter(
        gettext("The file %(file)s was not loaded") % {"file": quoted(arrival.name)},
        [
            _bullets([str(problem) for problem in report.problems[:NAMED]], report.problem_count),
            gettext("See all the causes and try again: %(link)s")
            % {"link": _address("portal:arrival", arrival.pk)},
        ],
    )


def failure(failed: Job, day: dt.date) -> Letter:
    names = {"job": kinds()[failed.kind].title, "date": date(day)}
    return Letter(
        gettext("%(job)s, %(date)s: failed") % names,
        [
            str(failed.log.filter(level=Level.ERROR).last()),
            gettext("See the log and retry: %(link)s") % {"link": _address("portal:job", failed.pk)},
        ],
    )
