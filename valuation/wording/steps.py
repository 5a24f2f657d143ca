"""A step's conditions and source, and why it gave nothing."""

from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from marketdata.models import Quote
from valuation.engine import conditions, windows
from valuation.engine.explanation import Miss, Reason
from valuation.engine.rules import Step
from valuation.engine.sources import AtCost, FromQuote, ShareOfFace
from valuation.wording.figures import date, number

# What it means when a term holds, and when it does not.
TERMS = {
    "share": (_("it is a share"), _("it is not a share")),
    "bond": (_("it is a bond"), _("it is not a bond")),
    "fund": (_("it is a fund unit"), _("it is not a fund unit")),
    "note": (_("it is a promissory note"), _("it is not a promissory note")),
    "metal": (_("it is a precious metal"), _("it is not a precious metal")),
    "discount": (_("it is a discount bond"), _("it is not a discount bond")),
    "commercial": (_("it is a commercial bond"), _("it is not a commercial bond")),
    "structured": (_("it is a structured bond"), _("it is not a structured bond")),
    "open": (_("it is an open-end fund"), _("it is not an open-end fund")),
    "interval": (_("it is an interval fund"), _("it is not an interval fund")),
    "listed": (_("the security is listed"), _("the security is not listed")),
    "sound": (
        _("neither the issuer nor a guarantor is bankrupt or in liquidation"),
        _("the issuer or a guarantor is bankrupt or in liquidation"),
    ),
    "defaulted": (_("the security or its issuer is in default"), _("there is no default")),
    "troubled": (
        _("there is a default, or the issuer is bankrupt"),
        _("there is no default, and the issuer is not bankrupt"),
    ),
    "ever-priced": (_("the security has had a market price"), _("the security has never had a market price")),
    "long": (_("the position is long"), _("the position is short")),
    "short": (_("the position is short"), _("the position is long")),
    "documented": (_("the cost is documented"), _("the cost is not documented")),
    "primary": (_("the lot was bought at placement"), _("the lot was not bought at placement")),
    "converted": (_("the lot came from a conversion"), _("the lot did not come from a conversion")),
    "blocked": (_("the units are blocked"), _("the units are not blocked")),
}

MISSES = {
    Reason.NO_FACE: _("the security has no face on file"),
    Reason.NO_COST: TERMS["documented"][1],
    Reason.NO_OFFER: _("no offer from a sound offeror is open"),
    Reason.OFFER_HIGHER: _("an offer at %(offer)s is higher"),
    Reason.NOT_CONVERTED: TERMS["converted"][1],
    Reason.NO_STEP: _("no step of the methodology yields a price"),
    Reason.NO_RATE: _("there is no %(currency)s rate for %(date)s"),
    Reason.NO_ACCRUED: _(
        "the coupon for the period from %(start)s is not known, and the exchange has no recent accrued figure"
    ),
    Reason.NO_MARGIN: _("the exchange has no margin for %(date)s"),
    Reason.NO_UNDERLYING_PRICE: _("the underlying %(instrument)s has no price for %(date)s"),
    Reason.NO_OPTION_TERMS: _("the option's underlying, type or strike is not on file"),
    Reason.NO_SOURCE_VALUE: _("%(instrument)s had no value on %(date)s, when it was converted"),
    Reason.NO_AMOUNT: _("trade %(trade)s has no amount, and the terms of %(instrument)s do not give one"),
    Reason.NO_COUPON: _("the coupon that fell due on %(date)s is not known"),
}


def field_name(field: str) -> str:
    return str(Quote._meta.get_field(field).verbose_name)  # type: ignore[union-attr]


def condition_text(condition: str) -> str:
    return gettext(" or ").join(str(TERMS[term][not wanted]) for term, wanted in conditions.parse(condition))


def miss_text(miss: Miss) -> str:
    params = miss.params
    if miss.reason is Reason.CONDITION:
        return ", ".join(str(TERMS[term][wanted]) for term, wanted in conditions.parse(params["condition"]))
    if miss.reason is Reason.NO_QUOTE:
        if not params["first"]:
            text = gettext("no “%(field)s” on %(venues)s up to %(last)s")
        elif params["first"] == params["last"]:
            text = gettext("no “%(field)s” on %(venues)s for %(last)s")
        else:
            text = gettext("no “%(field)s” on %(venues)s from %(first)s to %(last)s")
        span = {end: date(params[end]) for end in ("first", "last") if params[end]}
        return text % {**span, "field": field_name(params["field"]), "venues": params["venues"]}
    said = params | {name: date(params[name]) for name in ("date", "start") if name in params}
    if "offer" in params:
        said["offer"] = number(params["offer"])
    return str(MISSES[miss.reason]) % said


def window_text(window: str, *, of_deal: bool = False) -> str:
    parts = windows.parse(window)
    the_day = gettext("on the deal's trade date") if of_deal else gettext("on the valuation date")
    anchors = {"the day": the_day, "price day": gettext("on the price day")}
    if "any" in parts:
        return gettext("the latest, however old")
    if "month_end" in parts:
        return gettext("in the last %(days)s days of the previous month") % {"days": parts["month_end"]}
    if "alone" in parts:
        return anchors[parts["alone"]]
    count = int(parts["count"])
    if parts["unit"] == "day":
        back = ngettext(
            "the latest within %(count)s day before", "the latest within %(count)s days before", count
        )
    else:
        back = ngettext(
            "the latest within %(count)s month before", "the latest within %(count)s months before", count
        )
    back %= {"count": count}
    return gettext(" or ").join((anchors[parts["anchor"]], back)) if "anchor" in parts else back


def source_text(step: Step, *, of_deal: bool = False) -> str:
    """Where the step takes its price from, in one sentence."""
    source = step.price
    if isinstance(source, FromQuote):
        parts = [
            field_name(source.field),
            window_text(source.window, of_deal=of_deal),
            " → ".join(source.venues),
        ]
        if len(source.venues) > 1 and source.prefer == "date":
            parts.append(gettext("the newest figure wins"))
        if source.discount_percent:
            parts.append(gettext("less %(percent)s percent") % {"percent": number(source.discount_percent)})
    elif isinstance(source, AtCost):
        parts = [gettext("the lot's cost")]
        parts += [gettext("a discount bond accretes to its face")] if source.accrete_discount_bonds else []
    elif isinstance(source, ShareOfFace):
        parts = [gettext("%(percent)s percent of face") % {"percent": number(source.percent)}]
    else:
        parts = [
            {
                "offer": gettext("the highest open offer from a sound offeror"),
                "conversion": gettext("the source lot's value on the conversion date, divided by the ratio"),
                "zero": gettext("zero"),
            }[source.source]
        ]
    if isinstance(source, AtCost | ShareOfFace) and source.unless_offer_higher:
        on_average = isinstance(source, AtCost) and source.offer_against == "mean"
        parts.append(
            gettext("unless an offer is above the mean cost")
            if on_average
            else gettext("unless an offer is higher")
        )
    if step.adds_accrued:
        parts.append(gettext("plus accrued coupon"))
    return "; ".join(parts)
