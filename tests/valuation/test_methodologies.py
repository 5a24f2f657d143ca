import datetime as dt
from decimal import Decimal

import pytest
from django.utils import timezone

from audit.changes import Actor, change_set
from audit.errors import NotPermitted, Refused
from clients.models import Account
from tests.books import FRIDAY, SUNDAY, load_tables, value
from tests.valuation.engine.test_rules_file import FOURTH
from valuation import methodologies
from valuation.methodologies import find_version, publish, save_draft
from valuation.runs.reading import stored_accounts
from valuation.runs.replay import Replay


@pytest.fixture
def author(person):
    return Actor.of(person("methodologist"))


@pytest.fixture
def draft_of(author):
    def draft(code="ivolga", old="90 days back", new="30 days back", first_day=SUNDAY, **more):
        text = find_version(f"{code}:1", FRIDAY).text.replace(old, new)
        return save_draft(text=text, first_day=first_day, note="test", **{"actor": author} | more)

    return draft


def numbers(run):
    return {account.version.number for account in stored_accounts(run)}


def test_a_run_uses_the_version_in_force_on_its_date(book, draft_of, controller):
    before = value(SUNDAY)
    draft = draft_of()
    assert numbers(value(SUNDAY)) == {1}
    publish(draft=draft, comment="agreed", actor=controller)
    after = value(SUNDAY)
    assert (numbers(value(FRIDAY)), numbers(after)) == ({1}, {2})
    # STALE falls from its MOEX price of 15 February to SPB's of 20 March.
    assert after.total - before.total == 300 * (Decimal("47.30") - Decimal("50.10"))
    assert Replay(before).check() == []


def test_one_sees_what_changed_and_what_it_would_do(book, draft_of):
    draft = draft_of()
    changes = methodologies.rule_changes(find_version("ivolga", FRIDAY).rules, draft.rules)
    assert changes == [("steps.level-2.price.window", "90 days back", "30 days back")]
    effects = {
        Account.objects.get(pk=effect.account).code: effect.difference
        for effect in methodologies.version_effects(draft, FRIDAY)
        if effect.changed
    }
    assert effects == {
        "loans": Decimal("-280.00"),
        "shares": Decimal("40.00"),
    }  # −560 on STALE, +600 on DAY90


def test_a_what_if_by_a_draft_replays_after_the_draft_is_edited(book, draft_of):
    draft = draft_of()
    first = value(methodology="ivolga:2")
    draft_of(new="5 days back", draft=draft)
    assert value(methodology="ivolga:2").total != first.total
    assert Replay(first).check() == []


def test_publishing_takes_a_person_who_wrote_none_of_it(db, draft_of, author, person, sql_is_refused):
    editor = Actor.of(person("methodologist", "editor"))
    draft = draft_of(new="20 days back", draft=draft_of(), actor=editor)
    for writer in (author, editor):
        with pytest.raises(Refused, match="second person"):
            publish(draft=draft, comment="mine", actor=writer)
        with change_set(writer, "test"):
            sql_is_refused(
                f"UPDATE valuation_methodologyversion SET state = 'published', "
                f"published_by_id = {writer.user.pk} "
                f"WHERE id = {draft.pk}",
                "second person",
            )
    with pytest.raises(NotPermitted):
        publish(draft=draft, comment="test", actor=Actor.of(person("operator")))


def test_the_publisher_publishes_what_they_read(db, draft_of, controller):
    read = draft_of()
    draft_of(new="1 day back", draft=read)
    with pytest.raises(Refused, match="changed since you read it"):
        publish(draft=read, comment="agreed", actor=controller)


def test_a_published_version_cannot_change(db, draft_of, controller, sql_is_refused):
    version = publish(draft=draft_of(), comment="agreed", actor=controller)
    with pytest.raises(Refused, match="already published"):
        draft_of(draft=version)
    with change_set(controller, "test"):
        for change in ("text = ''", "void = true", "state = 'draft'", "first_day = '2020-01-01'"):
            sql_is_refused(f"UPDATE valuation_methodologyversion SET {change}", "never changes")


def test_solid_clause_2_a_new_version_takes_14_days_notice_even_to_drop_it(
    db, draft_of, controller, sql_is_refused
):
    def dropping_notice(days):
        first_day = timezone.localdate() + dt.timedelta(days=days)
        return draft_of("solid", "notice_days: 14", "notice_days: 0", first_day)

    early = dropping_notice(13)
    with pytest.raises(Refused, match="owed notice"):
        publish(draft=early, comment="agreed", actor=controller)
    with change_set(controller, "test"):
        sql_is_refused(
            f"UPDATE valuation_methodologyversion SET state = 'published', "
            f"published_by_id = {controller.user.pk} "
            f"WHERE id = {early.pk}",
            "notice period",
        )
    assert publish(draft=dropping_notice(14), comment="agreed", actor=controller).state == "published"
    with pytest.raises(Refused, match="owed notice"):
        publish(draft=early, comment="agreed", actor=controller)


def test_a_fourth_methodology_values_its_accounts_from_their_assignment(book, author, controller):
    draft = save_draft(text=FOURTH, first_day=None, note="new", actor=author)
    load_tables(assignments="account,from,methodology\nshares,2024-03-30,official-close")
    with pytest.raises(Refused, match="No published version of official-close"):
        value(SUNDAY)
    publish(draft=draft, comment="agreed", actor=controller)
    [friday, sunday] = (
        next(a for a in stored_accounts(value(day)) if a.code == "shares") for day in (FRIDAY, SUNDAY)
    )
    assert (friday.version.rules.code, sunday.version.rules.code) == ("ivolga", "official-close")
    assert {line.item: (line.step, str(line.value)) for line in sunday.lines if line.step} == {
        "BOTH": ("moex-close", "29850.00"),
        "STALE": ("moex-close", "10030.00"),
        "LONDON": ("foreign-close", "173455.05"),  # 300 × 4.957 × 116.6398
    }
    assert len(methodologies.side_by_side(sunday.account, SUNDAY)) == 4


def test_a_misspelt_venue_is_refused(db, draft_of):
    with pytest.raises(Refused, match="Unknown venues: SBP"):
        draft_of(old="SPB", new="SBP")


def test_two_publishing_at_once_get_one_winner(committed_db, draft_of, controller, colleague, at_once):
    draft = draft_of()
    [refusal] = at_once(
        *(lambda by=by: publish(draft=draft, comment="agreed", actor=by) for by in (controller, colleague))
    )
    assert "already published" in refusal
