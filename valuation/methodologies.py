"""Drafting and publishing versions of a methodology, and seeing first what a version would do."""

import datetime as dt
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db.models import Max, Q
from django.utils import timezone
from django.utils.translation import gettext

from audit import roles
from audit.changes import Actor, change_set, latest_pin
from audit.errors import Refused
from clients.models import Methodology
from marketdata.calendar import TradingCalendar
from marketdata.models import Membership, Venue
from valuation.calculation import Calculation, Valued
from valuation.effects import Effect, effects
from valuation.engine.conditions import can_hold_together
from valuation.engine.faults import Fault, InvalidRules
from valuation.engine.rules import Rules
from valuation.engine.rules_file import parse_rules
from valuation.engine.trials import Trial, trials
from valuation.inputs.versions import Version, accounts_on, versions_in_force
from valuation.models import MethodologyVersion, VersionState
from valuation.titles import contradicted_titles
from valuation.wording.examples import failure_text
from valuation.wording.faults import fault_text
from valuation.wording.figures import date

# `methodology check` needs no database, so it knows only these.
_SHIPPED_VENUES = frozenset(
    [
        "MOEX",
        "SPB",
        "RTSBOARD",
        "NSD",
        "RUDATA",
        "FUND",
        "NASDAQ",
        "NYSE",
        "XETRA",
        "EURONEXT",
        "LSE",
        "SSE",
        "HKEX",
        "TSE",
        "TWSE",
    ]
)


class RulesRefused(Refused):
    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(gettext("The rules are not valid.") + " " + " ".join(map(fault_text, faults)))
        self.faults = faults


def check_rules(text: str) -> Rules:
    try:
        return parse_rules(text)
    except InvalidRules as invalid:
        raise RulesRefused(list(invalid.faults)) from None


def _venues_named(rules: Rules) -> set[str]:
    named = {*rules.quotes.listed_on, *rules.accrued.venues}
    named.update(venue for test in rules.active_markets for venue in (*test.venues, *test.preferred))
    named.update(step.bound.venue for step in rules.all_steps if step.bound)
    return named.union(venue for step in rules.all_steps for venue in getattr(step.price, "venues", ()))


def check_venues(rules: Rules) -> None:
    """A misspelt venue would be valid, and would silently never yield a price."""
    if unknown := _venues_named(rules) - set(Venue.objects.live().values_list("code", flat=True)):
        message = gettext("Unknown venues: %(venues)s. Add them in the admin first.")
        raise Refused(message % {"venues": ", ".join(sorted(unknown))})


def doubts_about(rules: Rules, *, venues: bool = False) -> list[str]:
    """What is valid and can hardly be meant. With `venues`, also those that do not ship with the product."""
    never = gettext(
        "Step “%(step)s” never applies: nothing meets all its conditions. For a choice, write “a or b”."
    )
    found = [never % {"step": step.id} for step in rules.all_steps if not can_hold_together(step.when)]
    found += contradicted_titles(rules)
    if venues and (unknown := _venues_named(rules) - _SHIPPED_VENUES):
        message = gettext(
            "Not among the venues that ship with Otsenka: %(venues)s. They must be added in the admin."
        )
        found.append(message % {"venues": ", ".join(sorted(unknown))})
    return found


def empty_lists(rules: Rules) -> list[str]:
    """A misspelt list would be valid, and nothing would ever be in it."""
    filled = Membership.objects.live().filter(list__in=rules.lists).values_list("list", flat=True).distinct()
    empty = sorted(rules.lists.difference(filled))
    return (
        [gettext("Nothing is in these lists yet: %(lists)s.") % {"lists": ", ".join(empty)}] if empty else []
    )


def try_examples(rules: Rules) -> list[Trial]:
    """By the calendar that ships with the product, so that they come out alike in every installation."""
    return trials(rules, TradingCalendar({}).price_day)


def check_examples(rules: Rules) -> None:
    if failed := [failure_text(trial, rules) for trial in try_examples(rules) if not trial.passed]:
        raise Refused(" ".join([gettext("The rules do not pass their own examples."), *failed]))


def rules_schema() -> dict[str, Any]:
    """The JSON Schema of a rules file, for editors."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | Rules.model_json_schema() | {"title": "Otsenka rules file"}


def find_version(name: str, day: dt.date) -> MethodologyVersion:
    """`code:number`, or `code` for the version in force on the day, failing that for the newest one."""
    code, _colon, number = name.partition(":")
    methodology = Methodology.objects.live().filter(code__iexact=code.strip()).first()
    if methodology is None:
        known = ", ".join(Methodology.objects.live().order_by("code").values_list("code", flat=True))
        raise Refused(
            gettext("There is no methodology “%(code)s”. There are: %(known)s.")
            % {"code": code, "known": known}
        )
    versions = methodology.versions.filter(void=False).order_by("number")
    if number:
        versions = versions.filter(number=int(number) if number.isdecimal() and len(number) < 9 else 0)
    elif in_force := versions_in_force(latest_pin(), day).get(methodology.pk):
        versions = versions.filter(pk=in_force.id)
    if (version := versions.last()) is None:
        raise Refused(gettext("There is no version “%(name)s”.") % {"name": name})
    return version


def save_draft(
    *, text: str, first_day: dt.date | None, note: str, actor: Actor, draft: MethodologyVersion | None = None
) -> MethodologyVersion:
    """Start a draft, or change one. A code that is new starts a methodology."""
    actor.require(roles.DRAFT_METHODOLOGIES)
    text = text.replace("\r\n", "\n")
    rules = check_rules(text)
    check_venues(rules)
    with change_set(actor, note):
        if draft is None:
            methodology, _new = Methodology.objects.get_or_create(
                code=rules.code, defaults={"name": rules.name.ru}
            )
            number = methodology.versions.aggregate(last=Max("number", default=0))["last"] + 1
            draft = MethodologyVersion(methodology=methodology, number=number)
        else:
            draft = _still_a_draft(draft)
            if rules.code != draft.methodology.code:
                message = gettext("The code in the rules must stay “%(code)s”.")
                raise Refused(message % {"code": draft.methodology.code})
        draft.text, draft.first_day, draft.note, draft.notice_days = text, first_day, note, rules.notice_days
        draft.discounts = rules.discounts
        draft.save()
    draft.refresh_from_db()
    return draft


def discard_draft(*, draft: MethodologyVersion, reason: str, actor: Actor) -> None:
    actor.require(roles.DRAFT_METHODOLOGIES)
    with change_set(actor, reason):
        draft = _still_a_draft(draft)
        draft.void = True
        draft.save()


def publish(
    *, draft: MethodologyVersion, comment: str, actor: Actor, seen: int | None = None
) -> MethodologyVersion:
    """`seen` is the draft's `change_set_id` when the publisher read it; by default, that of `draft`."""
    actor.require(roles.PUBLISH_METHODOLOGIES)
    seen = seen or draft.change_set_id
    with change_set(actor, comment) as change:
        draft = _still_a_draft(draft)
        if actor.user is None or draft.history.filter(history_user=actor.user).exists():
            raise Refused(
                gettext("A version is published by a second person, who has not written any of it.")
            )
        if draft.change_set_id != seen:
            raise Refused(gettext("The draft has changed since you read it. Read it again."))
        check_examples(draft.rules)
        earliest = earliest_first_day(draft.methodology, timezone.localdate(change.at))
        if earliest and (draft.first_day or dt.date.min) < earliest:
            message = gettext(
                "Clients are owed notice: published today, it can take effect on %(date)s at the earliest."
            )
            raise Refused(message % {"date": date(earliest)})
        draft.state, draft.published_by, draft.published_at = VersionState.PUBLISHED, actor.user, change.at
        draft.save()
    return draft


def earliest_first_day(methodology: Methodology, today: dt.date) -> dt.date | None:
    """By the notice that the version in force, or one already announced, promises. None with no notice."""
    in_force = versions_in_force(latest_pin(), today).get(methodology.pk)
    binding = Q(first_day__gt=today) | Q(pk=in_force.id if in_force else None)
    promised = methodology.versions.filter(binding, state=VersionState.PUBLISHED)
    notice = promised.aggregate(days=Max("notice_days", default=0))["days"]
    return today + dt.timedelta(days=notice) if notice else None


def _still_a_draft(draft: MethodologyVersion) -> MethodologyVersion:
    current = MethodologyVersion.objects.get(pk=draft.pk)
    if current.state == VersionState.PUBLISHED:
        message = gettext("Version %(version)s is already published, and cannot change.")
        raise Refused(message % {"version": current})
    if current.void:
        raise Refused(gettext("The draft %(version)s has been discarded.") % {"version": current})
    return current


class RuleChange(NamedTuple):
    path: str  # Such as "steps.level-2.price.window".
    before: str | None  # None where it is new,
    after: str | None  # or gone.


def rule_changes(old: Rules, new: Rules) -> list[RuleChange]:
    """What differs in meaning. Comments, examples, layout and spelt-out defaults do not count."""
    before, after = (
        dict(_flatten(rules.model_dump(mode="json", exclude={"examples"}), "")) for rules in (old, new)
    )
    paths = dict.fromkeys([*after, *before])
    return [RuleChange(p, before.get(p), after.get(p)) for p in paths if before.get(p) != after.get(p)]


def _flatten(value: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, part in value.items():
            if name != "id":
                yield from _flatten(part, f"{path}.{name}".lstrip("."))
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        if "id" in value[0]:
            yield path, ", ".join(step["id"] for step in value)
        for place, item in enumerate(value, 1):
            yield from _flatten(item, f"{path}.{item['id']}" if "id" in item else f"{path}[{place}]")
    elif value is None:
        return
    else:
        yield (
            path,
            ", ".join(value)
            if isinstance(value, list)
            else str(value).lower()
            if isinstance(value, bool)
            else str(value),
        )


def version_effects(version: MethodologyVersion, day: dt.date) -> Iterator[Effect]:
    """Each account of the methodology on the day, as it is valued now and as this version would value it."""
    pin = latest_pin()
    accounts = [
        a for a, methodology in accounts_on(pin, day).items() if methodology == version.methodology_id
    ]
    proposed = Calculation(pin=pin, day=day, version=Version(version.pk, version.number, version.text))
    in_force = version.methodology_id in versions_in_force(pin, day)
    return effects(Calculation(pin=pin, day=day) if in_force else None, proposed, accounts)


def side_by_side(account: int, day: dt.date) -> list[Valued]:
    """One account under every methodology in force on the day."""
    pin = latest_pin()
    versions = sorted(versions_in_force(pin, day).values(), key=lambda version: version.id)
    valued = (Calculation(pin=pin, day=day, version=version).value_one(account) for version in versions)
    return [each for each in valued if each]
