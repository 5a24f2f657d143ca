from decimal import Decimal

import pytest
from django.contrib.auth.models import User

from audit.changes import Actor, change_set
from audit.errors import NotPermitted, Refused
from clients.models import Account
from marketdata.models import Instrument
from tests.books import FRIDAY, SUNDAY, figures, value
from valuation import overrides
from valuation.models import Override
from valuation.runs.reading import stored_accounts
from valuation.runs.replay import Replay
from valuation.wording.lines import Explained


def draft(code="BOTH", figure="300", **terms):
    instrument = Instrument.objects.get(code=code) if code else None
    terms = {"kind": "price", "first_day": FRIDAY, "last_day": FRIDAY} | terms
    return overrides.draft_override(instrument=instrument, figure=Decimal(figure), **terms)


@pytest.fixture
def proposed(book, operator):
    return overrides.propose(
        override=draft(), reason="Bad print", actor=operator, document=("memo.txt", b"why")
    )


def test_the_proposer_sees_the_effect_first(book):
    effects = overrides.override_effects(draft(), FRIDAY)
    # 1.28 more on each of 100 + 50 + 1000 − 60 − 20 shares.
    assert (len(effects), sum(effect.difference for effect in effects)) == (5, Decimal("1369.60"))
    assert overrides.override_effects(draft(), SUNDAY) == []
    assert not Override.objects.exists()


def test_it_counts_only_while_approved_and_each_run_still_replays(proposed, controller):
    before = value()
    overrides.approve(override=proposed, actor=controller)
    during = value()
    assert during.total - before.total == Decimal("1369.60")
    assert figures(during) == figures(value(full=True))
    shares = next(account for account in stored_accounts(during) if account.code == "shares")
    line = Explained(next(x for x in shares.lines if x.item == "BOTH"), shares.version.rules).as_json()
    assert (line["step"], line["value"], line["methodology_value"]) == ("override", "30000.00", "29872.00")
    assert Override.objects.get(pk=line["overrides"][0]).document.read() == b"why"

    overrides.revoke(override=proposed, actor=controller, comment="The print stands")
    assert figures(value()) == figures(before)
    assert Replay(before).check() == Replay(during).check() == []


@pytest.mark.parametrize(
    ("terms", "difference"),
    [
        ({"code": "GOV", "kind": "accrued", "figure": "0"}, "-5764.20"),  # 260 × 22.17
        ({"code": None, "kind": "rate", "currency": "CHF", "figure": "103"}, "10300.00"),
        ({"accounts": "shares"}, "128.00"),
    ],
)
def test_accrued_coupon_a_rate_and_chosen_accounts(book, operator, controller, terms, difference):
    if "accounts" in terms:
        terms = {"accounts": [Account.objects.get(code=terms["accounts"]).pk]}
    before = value()
    override = overrides.propose(override=draft(**terms), reason="test", actor=operator)
    overrides.approve(override=override, actor=controller)
    after = value()
    assert after.total - before.total == Decimal(difference)
    assert 0 < after.revalued_count < 5


@pytest.mark.parametrize(
    ("terms", "why"),
    [
        ({"first_day": SUNDAY}, "ends before it begins"),
        ({"figure": "-1"}, "cannot be negative"),
        ({"kind": "accrued"}, "Only a bond"),
        ({"code": "USD000UTSTOM"}, "currency pair"),
        ({"code": None}, "needs an instrument"),
        ({"code": None, "kind": "rate", "currency": "RUB"}, "foreign currency"),
        ({"accounts": [0]}, "does not exist"),
    ],
)
def test_senseless_terms_are_refused(book, terms, why):
    with pytest.raises(Refused, match=why):
        draft(**terms)


def test_nobody_approves_their_own_not_even_a_superuser_in_raw_sql(book, sql_is_refused):
    root = Actor.of(User.objects.create_superuser("root"))
    other = User.objects.create_user("other")
    override = overrides.propose(override=draft(), reason="test", actor=root)
    with pytest.raises(Refused, match="second person"):
        overrides.approve(override=override, actor=root)
    with change_set(root, "test"):
        for decider in (root.user, other):
            sql_is_refused(
                f"UPDATE valuation_override SET state = 'approved', decided_by_id = {decider.pk}",
                "second person",
            )
        sql_is_refused(f"UPDATE valuation_override SET proposed_by_id = {other.pk}", "never change")


def test_its_terms_never_change_and_it_is_never_deleted(proposed, controller, sql_is_refused):
    with change_set(controller, "test"):
        approving = f"state = 'approved', decided_by_id = {controller.user.pk}"
        sql_is_refused(f"UPDATE valuation_override SET figure = 1, {approving}", "never change")
        sql_is_refused("UPDATE valuation_override SET void = true", "never change")
        sql_is_refused("DELETE FROM valuation_override", "refused")


def test_each_step_needs_its_role_and_its_reason(proposed, operator, controller, person):
    with pytest.raises(NotPermitted):
        overrides.propose(override=draft(), reason="test", actor=Actor.of(person("viewer")))
    with pytest.raises(NotPermitted):
        overrides.approve(override=proposed, actor=Actor.of(person("administrator")))
    with pytest.raises(Refused, match="logged in"):
        overrides.approve(override=proposed, actor=Actor.shell())
    with pytest.raises(Refused, match="needs a reason"):
        overrides.reject(override=proposed, actor=controller, comment=" ")
    with pytest.raises(Refused, match="Only the person who proposed"):
        overrides.withdraw(override=proposed, actor=controller, comment="no")
    assert overrides.withdraw(override=proposed, actor=operator, comment="typo").state == "withdrawn"


def test_of_people_acting_at_once_one_wins(committed_db, proposed, operator, controller, colleague, at_once):
    refusals = at_once(
        lambda: overrides.approve(override=proposed, actor=controller),
        lambda: overrides.approve(override=proposed, actor=colleague),
        lambda: overrides.reject(override=proposed, actor=colleague, comment="no"),
        lambda: overrides.withdraw(override=proposed, actor=operator, comment="typo"),
    )
    assert len(refusals) == 3
    assert proposed.history.count() == 2
    assert all(Override.objects.get().get_state_display() in refusal for refusal in refusals)
