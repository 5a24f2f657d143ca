import re
from decimal import Decimal
from html import unescape

import pytest
from django import forms
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import translation

from portal.toolkit.fields import TypedFigure
from tests import books
from tests.portal.morning.book import FRIDAY, THURSDAY, text
from valuation.models import Override, Run

TERMS = {"kind": "price", "instrument": "sber", "figure": "160", "first_day": FRIDAY, "last_day": FRIDAY}
PREVIEW = "/overrides/new/effect/"


def propose(client, **terms):
    terms = TERMS | terms
    seen = client.get(PREVIEW, terms).context["fingerprint"]
    return client.post("/overrides/new/", {**terms, "seen": seen, "reason": "Appraised"}).url


@pytest.mark.parametrize(
    ("language", "typed", "figure"),
    [
        ("en", "1 234,5", "1234.5"),
        ("ru", "1,234.5", "1234.5"),
        ("ru", "98,125", "98.125"),
        ("ru", "98.125", "98.125"),
        ("en", "0,125", "0.125"),
        ("en", "98,125", None),
        ("en", "NaN", None),
        ("en", "12 34", None),
        ("en", "1e-99", None),
    ],
)
def test_figures_are_typed_either_way_and_never_guessed(language, typed, figure):
    with translation.override(language):
        if figure:
            assert TypedFigure().clean(typed) == Decimal(figure)
        else:
            with pytest.raises(forms.ValidationError):
                TypedFigure().clean(typed)


def test_faulty_terms_are_named(book, desk):
    operator = desk("operator")
    for terms, fault in [
        ({"instrument": "NONE"}, "Instrument: No one instrument"),
        ({"figure": "-1"}, "cannot be negative"),
        ({"figure": "1e99"}, "less than or equal"),
        ({"kind": "accrued"}, "Only a bond has accrued coupon."),
        ({"kind": "rate", "currency": "rub"}, "a rate needs a foreign currency"),
        ({"first_day": "0001-01-01"}, "cannot be a valuation date"),
        ({"kind": "other", "instrument": ""}, "Select a valid choice"),
    ]:
        assert fault in text(operator.get(PREVIEW, TERMS | terms))


def test_only_terms_whose_effect_was_shown_can_be_proposed(book, desk):
    operator = desk("operator")
    shown = operator.get(PREVIEW, TERMS)
    assert "Change +1,100.00 ₽ Accounts affected 2" in text(shown)
    changed = TERMS | {"figure": "1600", "seen": shown.context["fingerprint"], "reason": "Appraised"}
    assert "The terms have changed." in text(operator.post("/overrides/new/", changed))
    assert not Override.objects.exists()


def test_a_large_effect_is_added_up_in_portions(book, desk, monkeypatch):
    monkeypatch.setattr("portal.reads.overrides.PORTION", 1)
    operator = desk("operator")
    first = operator.get(PREVIEW, TERMS)
    assert text(first).endswith("Accounts revalued: 1 of 2")
    rest = unescape(re.search(r'hx-get="([^"]+)"', first.text)[1])
    seen = text(operator.get(rest))
    assert "Change +1,100.00 ₽ Accounts affected 2" in seen
    assert "A-1 Анна <b> 16,000.00 17,000.00 +1,000.00" in seen
    assert "1 of 2" in text(operator.get(rest.replace("figure=160", "figure=170")))
    exported = b"".join(operator.get(PREVIEW, TERMS | {"export": "csv"})).decode()
    assert "A-2,1500.00,1600.00,100.00" in exported


def test_an_override_through_its_life(book, desk):
    author, colleague = desk("controller"), desk("controller", "colleague")

    def decide(client, url, action, **data):
        return text(client.post(f"{url}{action}/", {"comment": "Because", "next": url, **data}, follow=True))

    def list_queries():
        with CaptureQueriesContext(connection) as queries:
            author.get("/overrides/")
        return len(queries)

    url = propose(author)
    with_one = list_queries()
    assert "Reject" not in text(author.get(url))
    assert "Nobody decides on their own override" in decide(author, url, "approve")
    assert "Withdrawn by controller" in decide(author, url, "withdraw")
    assert "Nothing was done" in decide(colleague, url, "approve")
    assert "Rejected by colleague" in decide(colleague, propose(author), "reject")

    books.value()
    url = propose(author)
    assert "If you start it, it is approved by: controller." in text(colleague.get(url))
    assert "+1,100.00 ₽" in text(colleague.get(f"{url}effect/"))
    assert "18,600.00 ₽" in decide(colleague, url, "approve", again="")
    assert Run.objects.latest("pk").started_by == colleague.user
    assert "SBER in force" in text(author.get(url))
    assert "Revoked by controller" in decide(author, url, "revoke")

    assert "SBER expired" in decide(
        colleague, propose(author, first_day=THURSDAY, last_day=THURSDAY), "approve"
    )
    assert "1–1 of 1" in text(author.get("/overrides/", {"overrides-phase": "expired"}))
    assert list_queries() == with_one


def test_the_override_offered_for_a_blocking_problem_mends_it(db, desk):
    books.load_clauses()
    operator, controller = desk("operator"), desk("controller")
    blockers = books.value().problems.blocking()
    assert {p.cause.code for p in blockers} == {"no-price", "no-rate", "no-coupon-period", "short-at-zero"}
    for blocker in blockers:
        offered = operator.get(f"/runs/problems/{blocker.pk}/").context["problem"].override_url
        prefilled = operator.get(offered).context["form"].initial
        url = propose(operator, **{name: value or "" for name, value in prefilled.items()})
        assert operator.get(f"/runs/problems/{blocker.pk}/").context["problem"].proposal
        controller.post(f"{url}approve/")
    assert not books.value().problems.blocking()
