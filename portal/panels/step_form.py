"""A form for one step of a rules file. What it has no field for stays as the file has it."""

import re
from collections.abc import Sequence
from typing import Any, get_args

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from marketdata.models import Membership, Venue
from portal.toolkit.fields import TypedFigure
from valuation.engine import words
from valuation.engine.rules import Step
from valuation.engine.sessions import PriceField
from valuation.engine.sources import SOURCES
from valuation.methodologies import check_rules
from valuation.step_editing import with_fields
from valuation.titles import retitled
from valuation.wording.steps import condition_text, field_name

SOURCE_NAMES = {
    "quote": _("a published figure"),
    "cost": _("the lot's cost"),
    "face": _("a share of face"),
    "offer": _("the highest open offer from a sound offeror"),
    "cash-flows": _("discounted cash flow"),
    "appraisal": _("an appraiser's figure"),
    "conversion": _("the source lot's value on the conversion date, divided by the ratio"),
    "overdue": _("the bond's value on the day that its principal was due"),
    "zero": _("zero"),
}
WINDOWS = {
    "the day": _("on the valuation date"),
    "price day": _("on the price day"),
    "N days back": _("within N days before the date"),
    "the day or N days back": _("on the date or within N days before"),
    "price day or N days back": _("on the price day or within N days before"),
    "N months back": _("within N months before the date"),
    "the day or N months back": _("on the date or within N months before"),
    "price day or N months back": _("on the price day or within N months before"),
    "last N trading days": _("in the last N trading days"),
    "last N days of previous month": _("in the last N days of the previous month"),
    "any day": _("the latest, however old"),
}
PREFERENCES = {
    "venue": _("the first venue in order"),
    "date": _("the newest figure"),
    "turnover": _("the greatest turnover"),
}
MARKETS = {"any": _("any"), "active": _("an active one"), "principal": _("the principal one")}
_OF_STEP = ("adds_accrued", "fallback", "warn_on_credit_event", "level")
_TEXTS = ("title_ru", "title_en", "clause_ru", "clause_en")


def _choice(label: Any, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, required=False)


class StepForm(forms.Form):
    title_ru = forms.CharField(label=_("Title in Russian"), max_length=300)
    title_en = forms.CharField(label=_("Title in English"), max_length=300)
    clause_ru = forms.CharField(label=_("Clause in Russian"), max_length=100, required=False)
    clause_en = forms.CharField(label=_("Clause in English"), max_length=100, required=False)
    source = forms.ChoiceField(label=_("Source of the price"), choices=SOURCE_NAMES.items())
    field = _choice(_("Figure"), lambda: [(name, field_name(name)) for name in get_args(PriceField)])
    window = _choice(_("Dates"), WINDOWS.items())
    length = forms.IntegerField(label="N", min_value=1, max_value=9999, required=False)
    market = _choice(_("Market"), MARKETS.items())
    prefer = _choice(_("Of several venues"), PREFERENCES.items())
    discount_percent = TypedFigure(label=_("Discount, %"), required=False)
    max_spread_percent = TypedFigure(label=_("Widest spread, %"), required=False)
    percent = TypedFigure(label=_("Share of face, %"), required=False)
    spread = TypedFigure(label=_("Fixed credit spread, points"), required=False)
    accrete_discount_bonds = forms.BooleanField(
        label=_("A discount bond accretes to its face"), required=False
    )
    unless_offer_higher = forms.BooleanField(label=_("Unless an offer is higher"), required=False)
    level = forms.TypedChoiceField(
        label=_("Level of fair value"),
        choices=[("", "—"), *((n, n) for n in (1, 2, 3))],
        coerce=int,
        empty_value=None,
        required=False,
    )
    adds_accrued = forms.BooleanField(label=_("Add accrued coupon"), required=False)
    fallback = forms.BooleanField(label=_("Mark as a fallback"), required=False)
    warn_on_credit_event = forms.BooleanField(label=_("Warn during a credit event"), required=False)

    def __init__(self, step: Step, data: Any = None) -> None:
        window = getattr(step.price, "window", "price day")
        length = re.search(r"\d+", window)
        initial = {
            **step.price.model_dump(),
            **{name: getattr(step, name) for name in _OF_STEP},
            **{name: getattr(getattr(step, name[:-3]), name[-2:]) for name in _TEXTS},
            "window": re.sub(r"\d+ (trading day|day|month)s?", r"N \1s", window),
            "length": length and int(length[0]),
        }
        super().__init__(data, initial=initial, prefix="step")
        self.step = step
        venues = Venue.objects.live().order_by("pk").values_list("code", "name")
        lists = Membership.objects.live().order_by("list").values_list("list", flat=True).distinct()
        terms = [*words.TERMS, *(words.IN_LIST + name for name in lists)]
        conditions = dict.fromkeys([*step.when, *(each for term in terms for each in (term, f"not {term}"))])
        when = self._several(
            "when", gettext("Condition"), step.when, [(c, condition_text(c)) for c in conditions]
        )
        where = self._several("venues", gettext("Venue"), getattr(step.price, "venues", ()), list(venues))
        self.order_fields([*_TEXTS, *when, "source", "field", *where])

    def _several(
        self, name: str, label: str, chosen: Sequence[str], choices: list[tuple[str, str]]
    ) -> list[str]:
        """A list to choose from for each that the step has, and one more."""
        unknown = [(each, each) for each in chosen if each not in dict(choices)]
        options = [("", "—"), *((value, capfirst(text)) for value, text in (*choices, *unknown))]
        for place, value in enumerate((*chosen, ""), 1):
            self.fields[f"{name}_{place}"], self.initial[f"{name}_{place}"] = (
                _choice(f"{label} {place}", options),
                value,
            )
        return [f"{name}_{place}" for place in range(1, len(chosen) + 2)]

    @property
    def rows(self) -> list[tuple[forms.BoundField, str]]:
        """Each field, with the sources that have it; none for a field of every step."""
        owners = ((bound, _parameter(bound.name)) for bound in self)
        return [
            (bound, " ".join(kind for kind, source in SOURCES.items() if name in source.model_fields))
            for bound, name in owners
        ]

    def clean(self) -> None:
        data = self.cleaned_data
        has_window = "window" in getattr(SOURCES.get(data.get("source", "")), "model_fields", ())
        if has_window and "N" in data.get("window", "") and data.get("length", 1) is None:
            self.add_error("length", gettext("Say how many."))

    def _listed(self, name: str) -> list[str]:
        return list(dict.fromkeys(v for key, v in self.cleaned_data.items() if _parameter(key) == name and v))

    def applied_to(self, text: str) -> str:
        """Refused where the rules would not be valid. A title that was left alone follows the figures."""
        data, step, touched = self.cleaned_data, self.step, set(map(_parameter, self.changed_data))
        fields: dict[str, object] = {name: data[name] for name in _OF_STEP if name in touched}
        if "when" in touched:
            fields["when"] = self._listed("when")
        if touched & (source := SOURCES[data["source"]]).model_fields.keys():
            fields["price"] = self._price(source, touched)
        text = with_fields(text, step.id, fields)
        now = check_rules(text).step(step.id) or step
        for name in ("title", "clause"):
            was = {language: getattr(step, name).say(language) for language in ("ru", "en")}
            said = {
                language: data[f"{name}_{language}"]
                if f"{name}_{language}" in touched
                else retitled(old, step, now)
                if name == "title"
                else old
                for language, old in was.items()
            }
            if said != was:
                text = with_fields(text, step.id, {name: said["ru"] if said["ru"] == said["en"] else said})
        check_rules(text)
        return text

    def _price(self, source: Any, touched: set[str]) -> dict[str, object]:
        data, same = self.cleaned_data, type(self.step.price) is source
        price = self.step.price.model_dump(exclude_unset=True) if same else {"source": data["source"]}
        typed = data | {
            "window": data["window"].replace("N", str(data["length"])),
            "venues": self._listed("venues"),
        }
        for name, declared in source.model_fields.items():
            if name in typed and (name in touched or not same):
                empty = typed[name] in (None, "", [], declared.default)
                price = (
                    {key: v for key, v in price.items() if key != name}
                    if empty
                    else price | {name: typed[name]}
                )
        if price.get("spread") is not None:
            price.pop("spread_of", None)
        if price.get("prefer") != "turnover":
            price.pop("turnover_window", None)
        return price


def _parameter(name: str) -> str:
    """What a field is called in a rules file."""
    return "window" if name == "length" else re.sub(r"_\d+$", "", name)
