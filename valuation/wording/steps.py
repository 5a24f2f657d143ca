"""A step's conditions and source, and why it gave nothing."""

from collections.abc import Iterator

from django.utils.translation import gettext, ngettext, npgettext, pgettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from marketdata.models import Quote
from valuation.engine import conditions, windows
from valuation.engine.explanation import Miss, Reason
from valuation.engine.rules import Step
from valuation.engine.scales import Scale
from valuation.engine.sessions import Bound, compared_in
from valuation.engine.sources import Appraised, AtCost, CashFlows, FromQuote, OverdueScale, ShareOfFace
from valuation.engine.words import ACTIVE_ON, IN_LIST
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
    "bankrupt": (_("the issuer is declared bankrupt"), _("the issuer is not declared bankrupt")),
    "proceedings": (
        _("bankruptcy proceedings against the issuer are under way"),
        _("there are no bankruptcy proceedings against the issuer"),
    ),
    "overdue": (_("principal is unpaid after its due date"), _("no principal is overdue")),
    "active": (_("the security has an active market"), _("the security has no active market")),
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
    Reason.NOT_BETWEEN: _("on %(venue)s for %(date)s, %(figure)s is not between %(lower)s and %(upper)s"),
    Reason.WIDE_SPREAD: _(
        "on %(venue)s for %(date)s the spread is %(spread)s percent, against at most %(limit)s"
    ),
    Reason.NOT_ACTIVE: TERMS["active"][1],
    Reason.NO_APPRAISAL: _("there is no appraisal of %(first)s or later"),
    Reason.NOT_A_ROUBLE_BOND: _("it is not a rouble bond"),
    Reason.NO_FLOWS: _("the bond has no maturity or put offer ahead"),
    Reason.NO_SCHEDULE: _("the bond's coupons from %(date)s are not on file"),
    Reason.NO_CURVE: _("there is no zero-coupon curve for %(date)s"),
    Reason.NO_SPREAD: _("the list “%(list)s” has no credit spread"),
    Reason.NOT_OVERDUE: TERMS["overdue"][1],
    Reason.NO_DUE_VALUE: _("the bond had no value on %(date)s, when its principal was due"),
    Reason.NO_DEPOSIT_RATE: _("deposit %(deposit)s has no rate"),
    Reason.NO_FEE_BASE: _("the account has no valuation for %(date)s"),
    Reason.NO_TARIFF_TERMS: _("the account's tariff has no terms for %(date)s"),
}


# In English their codes are their names.
_VENUES = {
    "MOEX": pgettext_lazy("venue", "MOEX"),
    "SPB": pgettext_lazy("venue", "SPB"),
    "RTSBOARD": pgettext_lazy("venue", "RTSBOARD"),
    "NSD": pgettext_lazy("venue", "NSD"),
    "RUDATA": pgettext_lazy("venue", "RUDATA"),
    "FUND": pgettext_lazy("venue", "FUND"),
}


def venue_name(code: str) -> str:
    return str(_VENUES.get(code, code))


def field_name(field: str) -> str:
    if field == "mid":
        return gettext("mid of bid and ask")
    return str(Quote._meta.get_field(field).verbose_name)  # type: ignore[union-attr]


def term_text(term: str, holds: bool) -> str:
    if term.startswith(IN_LIST):
        text = (
            gettext("it is in the list “%(name)s”") if holds else gettext("it is not in the list “%(name)s”")
        )
        return text % {"name": term.removeprefix(IN_LIST)}
    if term.startswith(ACTIVE_ON):
        text = (
            gettext("%(venue)s is an active market")
            if holds
            else gettext("%(venue)s is not an active market")
        )
        return text % {"venue": venue_name(term.removeprefix(ACTIVE_ON))}
    return str(TERMS[term][not holds])


def condition_text(condition: str) -> str:
    return gettext(" or ").join(term_text(term, wanted) for term, wanted in conditions.parse(condition))


def miss_text(miss: Miss) -> str:
    params = miss.params | {
        name: ", ".join(map(venue_name, miss.params[name].split(", ")))
        for name in ("venue", "venues")
        if name in miss.params
    }
    if miss.reason is Reason.CONDITION:
        return ", ".join(
            term_text(term, not wanted) for term, wanted in conditions.parse(params["condition"])
        )
    if miss.reason is Reason.NO_QUOTE:
        if not params["first"]:
            text = gettext("no “%(field)s” on %(venues)s up to %(last)s")
        elif params["first"] == params["last"]:
            text = gettext("no “%(field)s” on %(venues)s for %(last)s")
        else:
            text = gettext("no “%(field)s” on %(venues)s from %(first)s to %(last)s")
        span = {end: date(params[end]) for end in ("first", "last") if params[end]}
        return text % {**span, "field": field_name(params["field"]), "venues": params["venues"]}
    said = params | {name: date(params[name]) for name in ("date", "start", "first") if name in params}
    said |= {name: number(params[name]) for name in ("offer", "spread", "limit") if params.get(name)}
    if miss.reason is Reason.NOT_BETWEEN:
        absent = pgettext("figure", "absent")
        figures = zip(compared_in(params["comparison"]), params["figures"].split(), strict=True)
        named = [f"{field_name(f)} ({absent if n == '-' else number(n)})" for f, n in figures]
        said |= zip(("figure", "lower", "upper"), named, strict=True)
    return (_other_miss(miss) or str(MISSES[miss.reason])) % said


def _other_miss(miss: Miss) -> str:
    reason, params = miss.reason, miss.params
    if reason is Reason.NO_SPREAD and "lists" in params:
        return gettext("the bond is in none of the lists %(lists)s")
    if reason is Reason.WIDE_SPREAD and not params["spread"]:
        return gettext("on %(venue)s for %(date)s the spread cannot be told")
    if reason is Reason.NO_APPRAISAL and not params["first"]:
        return gettext("there is no appraisal")
    if reason is Reason.NOT_ACTIVE and params["venues"]:
        if params["market"] == "principal":
            return gettext("the principal market is not among %(venues)s")
        return gettext("there is no active market among %(venues)s")
    return ""


def window_text(window: str, *, of_deal: bool = False) -> str:
    parts = windows.parse(window)
    the_day = gettext("on the deal's trade date") if of_deal else gettext("on the valuation date")
    anchors = {"the day": the_day, "price day": gettext("on the price day")}
    if "any" in parts:
        return gettext("the latest, however old")
    if "month_end" in parts:
        return gettext("in the last %(days)s days of the previous month") % {"days": parts["month_end"]}
    if "trading" in parts:
        return gettext("the latest %(when)s") % {"when": period_text(window)}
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


def period_text(window: str) -> str:
    """The window as a whole, over which trades are added up."""
    parts = windows.parse(window)
    if "trading" in parts:
        count = int(parts["trading"])
        text = ngettext("over the last %(count)s trading day", "over the last %(count)s trading days", count)
        return text % {"count": count}
    if "any" in parts:
        return gettext("over all time")
    if "count" not in parts:
        return window_text(window)
    length = length_text(int(parts["count"]), parts["unit"])
    if "anchor" not in parts:
        return gettext("within %(length)s before the valuation date") % {"length": length}
    return gettext("%(day)s and within %(length)s before") % {
        "day": window_text(parts["anchor"]),
        "length": length,
    }


def length_text(count: int, unit: str) -> str:
    """As it reads after "within" or "up to"."""
    if unit == "day":
        text = npgettext("up to", "%(count)s day", "%(count)s days", count)
    elif unit == "month":
        text = npgettext("up to", "%(count)s month", "%(count)s months", count)
    else:
        text = npgettext("up to", "%(count)s trading day", "%(count)s trading days", count)
    return text % {"count": count}


def scale_text(scale: Scale) -> str:
    bands = []
    for band in scale:
        said = f"{number(band.percent)}%"
        if band.less_each_day:
            said += " " + gettext("less %(points)s points a day") % {"points": number(band.less_each_day)}
        if band.up_to:
            bands.append(
                gettext("%(share)s up to %(length)s") % {"share": said, "length": length_text(*band.length)}
            )
        else:
            bands.append(gettext("then %(share)s") % {"share": said} if bands else said)
    if not scale or scale[-1].up_to:
        bands.append(gettext("then %(share)s") % {"share": 0} if bands else "0")
    return ", ".join(bands)


def _quote_parts(source: FromQuote, of_deal: bool) -> Iterator[str]:
    yield field_name(source.field)
    yield window_text(source.window, of_deal=of_deal)
    if source.market != "any":
        yield (
            gettext("on the principal market")
            if source.market == "principal"
            else gettext("on an active market")
        )
    if source.venues:
        yield " → ".join(map(venue_name, source.venues))
    if len(source.venues) != 1 and source.prefer == "date":
        yield gettext("the newest figure wins")
    if len(source.venues) != 1 and source.prefer == "turnover":
        yield gettext("the greatest turnover %(when)s wins") % {
            "when": period_text(source.turnover_window or source.window)
        }
    for comparison in source.only_if:
        named = zip(("figure", "lower", "upper"), map(field_name, compared_in(comparison)), strict=True)
        yield gettext("only if “%(figure)s” lies between “%(lower)s” and “%(upper)s”") % dict(named)
    if source.max_spread_percent is not None:
        yield gettext("only if the spread is at most %(percent)s percent") % {
            "percent": number(source.max_spread_percent)
        }
    if source.discount_percent:
        yield gettext("less %(percent)s percent") % {"percent": number(source.discount_percent)}


def _cash_flow_parts(source: CashFlows) -> Iterator[str]:
    if source.until == "maturity":
        yield gettext("a rouble bond's payments up to maturity, discounted")
    else:
        yield gettext("a rouble bond's payments up to maturity or the first put offer, discounted")
    if source.spread is not None:
        yield gettext("at the zero-coupon yield plus %(points)s points") % {"points": number(source.spread)}
    else:
        text = gettext("at the zero-coupon yield plus the spread of its list (%(lists)s)")
        yield text % {"lists": ", ".join(source.spread_of)}
        if source.spread_window != "any day":
            yield gettext("the spread is dated %(when)s") % {"when": period_text(source.spread_window)}


def _bound_text(bound: Bound) -> str:
    sides = [gettext("no lower than “%(field)s”") % {"field": field_name(bound.lower)}] if bound.lower else []
    sides += (
        [gettext("no higher than “%(field)s”") % {"field": field_name(bound.upper)}] if bound.upper else []
    )
    return f"{', '.join(sides)} ({venue_name(bound.venue)}, {window_text(bound.window)})"


def source_text(step: Step, *, of_deal: bool = False) -> str:
    """Where the step takes its price from, in one sentence."""
    source = step.price
    if isinstance(source, FromQuote):
        parts = list(_quote_parts(source, of_deal))
    elif isinstance(source, AtCost):
        parts = [gettext("the lot's cost")]
        parts += [gettext("a discount bond accretes to its face")] if source.accrete_discount_bonds else []
        if source.accrete_discount_bonds and source.accretion_term_from == "transfer":
            parts.append(gettext("over the days from its transfer to maturity"))
    elif isinstance(source, CashFlows):
        parts = list(_cash_flow_parts(source))
    elif isinstance(source, Appraised):
        parts = [gettext("an appraiser's figure"), window_text(source.window)]
    elif isinstance(source, OverdueScale):
        parts = [gettext("the bond's value on the day that its principal was due"), scale_text(source.scale)]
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
    if step.bound:
        parts.append(_bound_text(step.bound))
    if step.adds_accrued:
        parts.append(gettext("plus accrued coupon"))
    return "; ".join(parts)
