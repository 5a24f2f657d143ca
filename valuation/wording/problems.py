from collections.abc import Mapping

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from marketdata.feeds.models import Feed
from marketdata.models import EventKind, FlagKind
from valuation.engine.explanation import Miss, Reason
from valuation.engine.problems import Code
from valuation.wording.figures import date, number
from valuation.wording.steps import field_name, miss_text, venue_name

# A short title, and the message.
PROBLEMS = {
    Code.NO_PRICE: (_("No price"), _("%(item)s has no value: %(reason)s.")),
    Code.NO_RATE: (_("No exchange rate"), _("There is no %(item)s rate for %(date)s.")),
    Code.NO_MARGIN: (_("No margin"), _("The exchange has no margin for %(item)s on the price day.")),
    Code.NO_ACCRUED: (
        _("No accrued coupon"),
        _(
            "The coupon of %(item)s from %(start)s is not known, "
            "and the exchange has no recent accrued figure."
        ),
    ),
    Code.NO_AMOUNT: (
        _("No trade amount"),
        _("Trade %(trade)s has no amount, and the terms of %(item)s do not give one."),
    ),
    Code.FEED_MISSING: (_("Quotes missing"), _("There are no MOEX quotes of %(market)s for %(date)s.")),
    Code.SHORT_AT_ZERO: (
        _("Short position at zero"),
        _("A short position or written option in %(item)s is valued at 0, which hides a liability."),
    ),
    Code.NO_COUPON_PERIOD: (
        _("No coupon period"),
        _("%(item)s has no running coupon period and no accrued figure, so its accrued coupon counts as 0."),
    ),
    Code.PAST_MATURITY: (
        _("Held past maturity"),
        _("%(item)s matured on %(maturity)s and is still held, with no default recorded."),
    ),
    Code.ZERO_PRICE: (_("Valued at zero"), _("The methodology values %(item)s at 0, by step %(step)s.")),
    Code.NOT_COVERED: (
        _("Not covered"),
        _("The methodology does not cover futures and options, so %(item)s counts as 0."),
    ),
    Code.ACCRUED_CARRIED: (
        _("Earlier accrued coupon"),
        _("The coupon of %(item)s is not fixed yet, so the exchange's accrued figure of %(date)s is used."),
    ),
    Code.CREDIT_EVENT: (
        _("Credit event"),
        _("%(item)s is valued by step %(step)s despite a credit event: %(kind)s since %(since)s."),
    ),
    Code.NO_DEAL_PRICE: (
        _("No price for a deal"),
        _("%(item)s has no price for a deal of %(date)s, so those securities stay in the ordinary line."),
    ),
    Code.FEED_PROVISIONAL: (
        _("Provisional quotes"),
        _(
            "The MOEX quotes of %(market)s for %(date)s were captured during trading; "
            "the final ones have not come."
        ),
    ),
    Code.CLOSED_WITH_ASSETS: (
        _("Closed with assets"),
        _(
            "Account %(item)s was closed on %(date)s with assets or debts still on it. "
            "It is no longer valued."
        ),
    ),
    Code.STALE_PRICE: (_("Stale price"), _("The price of %(item)s is from %(date)s (%(venue)s).")),
    Code.STEP_DROP: (
        _("Lower step"),
        _("%(item)s has dropped from step %(was_step)s on %(since)s to %(now_step)s."),
    ),
    Code.PRICE_MOVE: (
        _("Large move"),
        _("%(item)s has moved by %(percent)s percent since %(since)s, from %(was)s to %(now)s."),
    ),
    Code.OUTSIDE_RANGE: (
        _("Outside the day's range"),
        _("The price %(price)s of %(item)s is outside the trades of %(date)s, %(low)s to %(high)s."),
    ),
    Code.VENUES_DISAGREE: (
        _("Venues disagree"),
        _("On %(date)s %(item)s is %(price)s on %(venue)s but %(other_price)s on %(other)s."),
    ),
    Code.ACCRUED_DIFFERS: (
        _("Accrued coupon differs"),
        _("The exchange's accrued coupon of %(item)s is %(exchange)s; its terms give %(computed)s."),
    ),
    Code.REDEEMED_STILL_HELD: (
        _("Redeemed and still held"),
        _(
            "The redemption of %(item)s has been paid and the bond is still held, so it is counted twice. "
            "Name the bond in the cash row, or transfer it out."
        ),
    ),
    Code.MORE_THAN_HELD: (
        _("More than is held"),
        _(
            "Entry %(entry)s of %(date)s asks for %(wanted)s of %(item)s, and only %(held)s were held. "
            "Those have moved."
        ),
    ),
    Code.NO_CLAIM_AMOUNT: (
        _("Coupon not known"),
        _("The coupon of %(item)s that fell due on %(date)s is not known, so its claim has no value."),
    ),
    Code.SERIES_ADJUSTED: (
        _("Prices adjusted twice"),
        _(
            "Prices of %(item)s were loaded already adjusted for the split of %(date)s, "
            "which was recorded later. Load their file again."
        ),
    ),
    Code.PAYMENT_IN_TRANSIT: (
        _("Payment in transit"),
        _(
            "A payment on %(item)s fell due on %(date)s and has not reached the account. "
            "The methodology does not count it."
        ),
    ),
    Code.CLAIM_IN_DEFAULT: (
        _("Claim in default"),
        _("The payment on %(item)s that fell due on %(date)s counts as 0 during the default."),
    ),
    Code.CLAIM_LAPSED: (
        _("Claim lapsed"),
        _("The payment on %(item)s that fell due on %(date)s has not come in time, and now counts as 0."),
    ),
    Code.REDEMPTION_UNCLEAR: (
        _("Redemption not matched"),
        _(
            "Cash row %(entry)s of %(date)s redeems %(item)s, but does not tell how many bonds. "
            "None was removed: transfer them out."
        ),
    ),
    Code.EXPIRED_POSITION: (
        _("Expired contract"),
        _("%(item)s expired on %(maturity)s with a position still open. It is no longer valued."),
    ),
    Code.TRADE_ACROSS_PAYMENT: (
        _("Trade open across a payment"),
        _(
            "A trade in %(item)s is not settled by the record date of the payment of %(date)s, "
            "which goes to the seller."
        ),
    ),
    Code.PRICE_WITHOUT_LISTING: (
        _("Price with no listing"),
        _("%(item)s has a price on %(venue)s on a date that no listing covers. Add or extend its listing."),
    ),
    Code.TRADE_FAR_FROM_QUOTE: (
        _("Trade far from the market"),
        _(
            "Trade %(trade)s of account %(account)s is at %(price)s, "
            "while %(item)s was quoted at %(other_price)s on %(date)s."
        ),
    ),
    Code.NEGATIVE_TOTAL: (
        _("Negative total"),
        _("The total of account %(item)s turned negative on %(since)s."),
    ),
    Code.UNEXPLAINED_CHANGE: (
        _("Unexplained change"),
        _("Account %(item)s has changed since %(since)s by far more than its prices and flows explain."),
    ),
    Code.UNIT_VALUE_ZERO: (
        _("Unit value of zero"),
        _(
            "The unit value of %(item)s is given as 0 since %(since)s, and is passed over. "
            "A write-off needs an override."
        ),
    ),
    Code.QUOTES_ON_DAY_OFF: (
        _("Trades on a day off"),
        _(
            "MOEX has trades on %(date)s, as in %(example)s, and the calendar calls it a day off. "
            "Mend one or the other."
        ),
    ),
    Code.ENTRIES_IN_CLOSED_ACCOUNT: (
        _("Entries in a closed account"),
        _(
            "Account %(item)s was closed on %(since)s and has later entries, the last on %(date)s. "
            "No run values them."
        ),
    ),
    Code.DOUBTFUL_ROWS: (
        _("Doubtful row"),
        _("%(item)s, row “%(row)s” of change set %(change_set)s: %(doubt)s"),
    ),
    Code.QUOTE_VANISHED: (
        _("Gone from the exchange"),
        _("The exchange had a row for %(item)s on the trading day before, and has none for %(date)s."),
    ),
    Code.HISTORY_MISSING: (
        _("History missing"),
        _(
            "The exchange's history (%(feed)s) has not come for days from %(since)s to %(date)s. "
            "The price of %(example)s, for one, may be there."
        ),
    ),
    Code.ACTION_NOT_RECORDED: (
        _("Corporate action not recorded"),
        _("%(item)s, %(date)s: %(flag)s. The exchange lists it, and not every holder's entries show it."),
    ),
    Code.SPLIT_TWICE: (
        _("Split counted twice"),
        _("The exchange's split of %(item)s about %(date)s is also in another conversion or in transfers."),
    ),
    Code.DEFAULT_FLAG: (
        _("Flagged by the exchange"),
        _("The exchange flags %(item)s: %(flag)s. The book has no credit event for it."),
    ),
    Code.FACE_DIFFERS: (
        _("Face differs from the schedule"),
        _(
            "The schedule gives %(item)s a face of %(computed)s from %(date)s. "
            "The exchange shows another, which is used."
        ),
    ),
    Code.LIST_MISSING: (
        _("List not downloaded"),
        _("One of the exchange's lists (%(feed)s) has not come for %(date)s."),
    ),
    Code.NO_DEPOSIT_RATE: (
        _("No deposit rate"),
        _("Deposit %(item)s has no rate, so its interest cannot be told."),
    ),
    Code.NO_FEE: (_("No accrued fee"), _("The accrued fee cannot be told: %(reason)s.")),
    Code.SHORT_BELOW_SALE: (
        _("Short position below its sale price"),
        _("Step %(step)s values a short position in %(item)s at a part of its face, which shows as a gain."),
    ),
    Code.OVERDUE: (
        _("Written down or overdue"),
        _("The sum due on %(date)s under %(item)s has not come, and counts at %(percent)s percent."),
    ),
    Code.PRINCIPAL_OVERDUE: (
        _("Principal overdue"),
        _("The principal of %(item)s that was due on %(date)s has not come, so the bond follows the scale."),
    ),
    Code.TURNOVER_UNKNOWN: (
        _("Turnover not known"),
        _(
            "Some quotes of %(item)s show trades and lack their turnover, their count or a rate for them. "
            "Those trades did not count towards an active market or the choice of a venue."
        ),
    ),
    Code.NO_CURVE: (
        _("No yield curve"),
        _("There is no zero-coupon curve for %(date)s, so no flows were discounted."),
    ),
    Code.NO_SPREAD: (
        _("No credit spread"),
        _("The list “%(item)s” has no credit spread, so its bonds' flows were not discounted."),
    ),
    Code.SCHEDULE_INCOMPLETE: (
        _("Coupon schedule incomplete"),
        _("The coupons of %(item)s are not all on file, so its flows were not discounted."),
    ),
    Code.INTEREST_UNMATCHED: (
        _("Interest not matched"),
        _("Interest that came on %(date)s names no deposit. If it is that of %(item)s, it is counted twice."),
    ),
}
HINTS = {
    "pence": _("It looks like pence taken for pounds, or the reverse."),
    "split": _("It looks like a 1:%(ratio)s split that is not recorded."),
    "reverse-split": _("It looks like a %(ratio)s:1 consolidation that is not recorded."),
}
MARKETS = {"all": _("any market"), "shares": _("the share market"), "bonds": _("the bond market")}
NO_PRICE_REASONS = {
    Reason.NO_STEP: _("no step of the methodology yields a price"),
    Reason.NO_FACE: _("the security has no face on file"),
    Reason.NO_UNDERLYING_PRICE: _("its underlying has no price"),
    Reason.NO_OPTION_TERMS: _("the option's underlying, type or strike is not on file"),
    Reason.NO_SOURCE_VALUE: _("the security that it was converted from had no value"),
    Reason.NO_DUE_VALUE: _("the bond had no value on the day that its principal was due"),
}
_DATES = ("date", "start", "since", "maturity")
_FIGURES = (
    "percent",
    "was",
    "now",
    "price",
    "other_price",
    "low",
    "high",
    "exchange",
    "computed",
    "wanted",
    "held",
)


def problem_title(code: str) -> str:
    return str(PROBLEMS[Code(code)][0])


def problem_message(code: str, item: str, params: Mapping[str, str]) -> str:
    said: dict[str, object] = {**params, "item": item}
    for name, value in params.items():
        if name in _DATES:
            said[name] = date(value) if value else gettext("the valuation date")
        elif name in _FIGURES:
            said[name] = number(value)
    for name in params.keys() & ("venue", "other"):
        said[name] = venue_name(params[name])
    if "market" in params:
        said["market"] = MARKETS[params["market"]]
    if code == Code.NO_FEE:
        said["reason"] = miss_text(Miss(Reason(params["reason"]), {"date": params["date"]}))
    elif "reason" in params:
        said["reason"] = NO_PRICE_REASONS[Reason(params["reason"])]
    if params.get("field"):
        said["field"] = field_name(params["field"])
    if "kind" in params:
        said["kind"] = EventKind(params["kind"]).label
    if "flag" in params:
        said["flag"] = FlagKind(params["flag"]).label
    if "feed" in params:
        said["feed"] = Feed(params["feed"]).label
    if "doubt" in params:
        said["doubt"] = gettext(params["doubt"])
    sentences = [PROBLEMS[Code(code)][1]]
    if params.get("rows", "1") != "1":
        said["count"] = int(params["rows"])
        sentences.append(_("Rows like this: %(count)d."))
    if params.get("field"):
        # Methodologies read different figures of one quote, and each is a problem of its own.
        sentences.append(_("The figure is “%(field)s”."))
    if "hint" in params:
        sentences.append(HINTS[params["hint"]])
    return " ".join(str(sentence) % said for sentence in sentences)
