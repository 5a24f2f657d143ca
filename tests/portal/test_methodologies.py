import datetime as dt

import pytest
from django.urls import reverse
from django.utils import timezone

from portal.reads.methodologies import rewordings
from tests import books
from tests.portal.reading import Reader, records, words
from valuation.models import MethodologyVersion


def version(code, number=1):
    return MethodologyVersion.objects.get(methodology__code=code, number=number)


@pytest.fixture
def maria(valued):
    return Reader(valued.maria)


@pytest.fixture
def karl(valued):
    return Reader(valued.karl)


@pytest.fixture
def draft(maria):
    """DAY90's only price is 90 days old, so this takes it from the market to its cost."""
    text = version("ivolga").text.replace("90 days back", "89 days back")
    maria.post("version-new", text=text, note="A shorter window")
    return version("ivolga", 2)


def test_a_version_reads_as_steps_and_policies(karl):
    text = words(karl("version", version("solid").pk))
    assert "50% of face § 11.2 fallback half-face If it is a bond" in text
    assert "REPO § 14 The unsettled legs in full" in text
    assert "no sooner than 14 days after" in text
    assert karl("version-export", version("solid").pk).text == version("solid").text


def test_the_difference_in_words_fields_and_text(karl, draft):
    page = karl("version-changes", draft.pk)
    assert records(page) == [("steps.level-2.price.window", "90 days back", "89 days back")]
    [change] = page.context["rewordings"]
    assert "within 90 days" in change.before.text
    assert "within 89 days" in change.after.text
    assert [sign for sign, _line in page.context["text_changes"] if sign in "+-"] == ["-", "+"]
    assert "removed" in words(karl("version-changes", draft.pk, against=version("pbs").pk))


def test_a_new_order_of_steps_is_a_difference(valued):
    old = version("ivolga").rules
    new = old.model_copy(update={"steps": (old.steps[1], old.steps[0], *old.steps[2:])})
    [change] = rewordings(old, new)
    assert change.after.text.startswith("Latest Market Price 3 within 90 days → Market Price 3 on the day")


def test_the_effect_is_what_a_run_would_give(valued, karl, draft, monkeypatch):
    before, after = (
        dict(run.valuations.values_list("account", "total"))
        for run in (valued.friday, books.value(methodology="ivolga:2"))
    )
    moved = {account: after[account] - total for account, total in before.items() if after[account] != total}
    page = karl("version-effect", draft.pk)
    assert {row.account.pk: row.effect.difference for row in records(page)} == moved != {}
    assert "Too many" not in words(page)
    monkeypatch.setattr("portal.views.methodology_trials.ACCOUNTS_AT_ONCE", 5)
    parts = [karl("version-effect", draft.pk, part=part) for part in (1, 2, 3)]
    assert "covers accounts 6–10 of 12" in words(parts[1])
    assert sum(part.context["difference"] for part in parts) == sum(moved.values())


def test_queries_do_not_grow_with_the_accounts_tried(karl, draft):
    def with_more(numbers):
        books.load_tables(
            accounts="account,client,name,methodology\n" + "".join(f"A{n},K{n},k,ivolga\n" for n in numbers),
            transfers="id,account,date,instrument,quantity,price\n"
            + "".join(f"x,A{n},2024-02-01,DAY90,1,2\n" for n in numbers),
        )
        return karl.queries("version-effect", draft.pk)

    # New accounts have no holdings carried forward, and are read by queries of their own.
    assert with_more(range(20)) == with_more(range(20, 80))


def test_one_account_under_every_methodology_and_a_draft(valued, karl, draft):
    account = valued.accounts["shares"]
    page = karl("account-methodologies", account, version=draft.pk)
    sides = {f"{s['version'].rules.code}:{s['version'].number}": s for s in page.context["sides"]}
    assert [name for name, side in sides.items() if side["is_own"]] == ["ivolga:1"]
    assert len(sides) == 4
    for at, (name, side) in enumerate(sides.items()):
        stored = books.value(methodology=name, accounts=[account]).total
        assert side["result"].total == stored == sum(row.values[at] for row in records(page))


def test_a_second_person_publishes_what_they_read(maria, karl, draft):
    def publish(reader, seen):
        return words(
            reader.post("version-publish", draft.pk, seen=seen, comment="Agreed", next="/methodologies/")
        )

    address = reverse("portal:version-publish", args=[draft.pk])
    assert address not in maria("version", draft.pk).text
    assert address in karl("version", draft.pk).text
    read = draft.change_set_id
    assert "by a second person" in publish(maria, read)
    maria.post("version-edit", draft.pk, text=draft.text + "\n# More", note="Again", seen=read)
    assert "has changed since you read it" in publish(karl, read)
    text = publish(karl, version("ivolga", 2).change_set_id)
    assert "Version 2 in force" in text
    assert "Version 1 replaced" in text
    assert maria("version-edit", draft.pk).status_code == 409
    assert "compared with Ivolga Capital, version 1, which it replaced" in words(
        karl("version-effect", draft.pk)
    )


def test_the_notice_period_is_shown_and_offered(maria, karl):
    earliest = timezone.localdate() + dt.timedelta(14)
    form = maria("version-new", **{"from": version("solid").pk}).context["form"]
    assert form.initial["first_day"] == earliest
    maria.post("version-new", text=form.initial["text"], note="Soon", first_day=earliest - dt.timedelta(1))
    text = words(karl("version", version("solid", 3).pk))
    assert "Clients are owed 14 days" in text
    assert "its date is too early" in text


def test_a_fourth_methodology_is_started_tried_and_discarded(maria):
    skeleton = maria("version-new").context["form"].initial["text"]
    maria.post("version-new", text=skeleton, note="Our own")
    house = version("house")
    effect = maria("version-effect", house.pk)
    assert "as if they moved to it" in words(effect)
    assert len(effect.context["part"]) == 12
    done = maria.post(
        "version-discard", house.pk, seen=house.change_set_id, comment="No", next="/methodologies/"
    )
    assert "Version 1 discarded" in words(done)


def test_a_refused_draft_keeps_what_was_typed(maria, draft):
    faulty = draft.text.replace("89 days back", "89 moons back")
    page = maria.post("version-edit", draft.pk, text=faulty, note="x", seen=draft.change_set_id)
    line = faulty[: faulty.index("89 moons")].count("\n") + 1
    assert f"Line {line}, step 2, the dates searched for a price" in words(page)
    assert page.context["form"]["text"].value() == faulty
    stale = maria.post("version-edit", draft.pk, text=draft.text + "# Mine", note="x", seen=1)
    assert "maria has changed this draft since you opened it" in words(stale)
    assert version("ivolga", 2).text == draft.text
    assert "Unknown venues: MOXE" in words(
        maria.post("version-check", text=draft.text.replace("MOEX", "MOXE"))
    )


def test_the_admin_cannot_change_a_version(valued, draft, admin_client):
    address = reverse("admin:valuation_methodologyversion_change", args=[draft.pk])
    assert "89 days back" in admin_client.get(address).text
    assert admin_client.post(address, {"state": "published", "change_reason": "x"}).status_code == 403


def test_the_editor_checks_as_one_types(valued, visit):
    page = visit(valued.maria)
    page.goto(reverse("portal:version-new"))
    rules = page.get_by_label("Rules", exact=True)
    sound = rules.input_value()
    rules.fill(sound.replace("[documented]", "[documentd]"))
    page.get_by_role("button", name="Line 16, step 2, the condition").click()
    assert page.locator(".is-faulty").inner_text() == "16"
    assert rules.evaluate("e => e.value.slice(e.selectionStart, e.selectionEnd)") == "    when: [documentd]"
    rules.fill(sound)
    page.get_by_text("They start a new methodology").wait_for()
    page.get_by_label("What changes, and why").fill("Our own")
    page.get_by_role("button", name="Save the draft").click()
    page.get_by_text("You have written some of it").wait_for()
