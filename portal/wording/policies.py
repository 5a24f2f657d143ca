"""A methodology's steps and policies in sentences, for its own page and for the lines that it values."""

from typing import NamedTuple

from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from portal.toolkit import formats
from valuation.engine.policies import Text
from valuation.engine.rules import DealStep, Rules, Step
from valuation.wording.lines import say
from valuation.wording.steps import condition_text, source_text, window_text

OPTION_VALUES = {
    "none": _("An option adds no line for what exercising it would bring."),
    "unless-margined": _("An option that is not margined adds what exercising it on the day would bring."),
    "all": _("Every option adds what exercising it on the day would bring."),
}


class Wording(NamedTuple):
    """A step, or a policy."""

    id: str
    title: str
    clause: str
    text: str
    when: str = ""
    fallback: bool = False


def _days(count: int) -> str:
    return ngettext("%(count)s day", "%(count)s days", count) % {"count": count}


def step_wording(step: Step, *, for_bonds: bool = True) -> Wording:
    """For any other security, what the step says of coupons and discounts is left out."""
    if not for_bonds:
        price = step.price.model_copy(update={"accrete_discount_bonds": False})
        step = step.model_copy(update={"adds_accrued": False, "price": price})
    text = source_text(step, of_deal=isinstance(step, DealStep))
    if step.warn_on_credit_event:
        text += "; " + gettext("a credit event raises a warning")
    conditions = list(map(condition_text, step.when))
    if isinstance(step, DealStep):
        conditions.insert(
            0, gettext("the securities are under a running deal; dates count from its trade date")
        )
    when = "; ".join(conditions)
    return Wording(step.id, say(step.title), say(step.clause), text, when, step.fallback)


def waterfalls(rules: Rules) -> list[tuple[str, list[Wording]]]:
    groups = (
        (gettext("Securities"), rules.steps),
        (gettext("Precious metals"), rules.metals),
        (gettext("Securities under a REPO"), rules.repo.securities),
        (gettext("Securities under a loan"), rules.loans.securities),
    )
    return [(title, [step_wording(step) for step in steps]) for title, steps in groups if steps]


def central_bank_rule(rules: Rules) -> str:
    text = gettext("The latest Bank of Russia rate, no more than %(days)s old.")
    return text % {"days": _days(rules.currencies.central_bank_days_back)}


def exchange_rule(rules: Rules) -> str:
    text = gettext("The last MOEX trade in the currency, on the day or up to %(days)s before.")
    return text % {"days": _days(rules.currencies.exchange_days_back)}


def _currencies(rules: Rules) -> str:
    if rules.currencies.source == "central-bank":
        return central_bank_rule(rules)
    if rules.currencies.when_idle == "no-value":
        otherwise = gettext("With no such trade there is no value. For a currency that MOEX does not trade:")
    else:
        otherwise = gettext("Failing that:")
    bank = central_bank_rule(rules)
    return f"{exchange_rule(rules)} {otherwise} {bank[0].lower()}{bank[1:]}"


def _repo(rules: Rules) -> str:
    if rules.repo.line == "accrued":
        text = gettext("The first leg plus interest to the day (%(day_count)s).")
    else:
        text = gettext("The unsettled legs in full, from the trade date; interest by %(day_count)s.")
    return text % {"day_count": rules.repo.day_count}


def _claims(rules: Rules) -> str:
    policy = rules.claims
    if policy.count:
        text = gettext(
            "A payment that is due counts until it comes, for at most %(days)s; a dividend, %(dividend)s."
        )
    else:
        text = gettext(
            "Not counted. A warning shows until it comes, for at most %(days)s; a dividend, %(dividend)s."
        )
    return text % {"days": _days(policy.lapse_days), "dividend": _days(policy.dividend_lapse_days)}


def _derivatives(rules: Rules) -> list[Wording]:
    policy, title = rules.derivatives, gettext("Futures and options")
    if policy.method == "not-covered":
        return [_policy("derivative", title, gettext("Not covered: 0, with a warning."), policy.clause)]
    margin = gettext("The exchange's margin for each contract, %(when)s.") % {
        "when": window_text(policy.window)
    }
    offset = gettext("The same margin is deducted, since it is held out of the account's cash.")
    return [
        _policy("derivative", title, margin, policy.clause),
        _policy("margin", gettext("Margin"), offset, policy.margin_clause),
        _policy(
            "option", gettext("Option value"), str(OPTION_VALUES[policy.option_value]), policy.option_clause
        ),
    ]


def _policy(key: str, title: str, text: str, clause: Text | None = None) -> Wording:
    return Wording(key, title, say(clause) if clause else "", text)


def policies(rules: Rules) -> dict[str, Wording]:
    """Those that value a kind of line go by its name."""
    money, quotes, checks = rules.money, rules.quotes, rules.checks
    cash = gettext("Cash movements, settled trades, settled REPO legs, and deposits placed and returned.")
    loans = gettext("Interest on the loan's amount to the day (%(day_count)s).")
    relief = {
        "fifo": gettext("A sale relieves the oldest lots first."),
        "average": gettext("Lots carry their moving average cost."),
    }
    in_cost = gettext("Commission is part of their cost.") if rules.lots.commission_in_cost else ""
    accrued = gettext(
        "The exchange's figure for the day (%(venues)s), else computed from the terms. "
        "For a coupon not yet fixed, the exchange's latest figure within %(days)s."
    ) % {
        "venues": " → ".join(rules.accrued.venues) or formats.NO_VALUE,
        "days": _days(rules.accrued.floater_days_back),
    }
    boards = gettext("Listed means listed on %(venues)s. Boards in order: %(boards)s.") % {
        "venues": gettext(" or ").join(quotes.listed_on),
        "boards": ", ".join([*quotes.boards_first, gettext("the others"), *quotes.boards_last]),
    }
    warnings = gettext(
        "A price older than %(stale)s; a move over %(move)s; "
        "a price over %(range)s outside the day's range; "
        "venues over %(gap)s apart; accrued coupon over %(accrued)s from the exchange's."
    ) % {
        "stale": _days(checks.stale_days),
        "move": f"{formats.quantity(checks.move_percent)}%",
        "range": f"{formats.quantity(checks.range_percent)}%",
        "gap": f"{formats.quantity(checks.venue_gap_percent)}%",
        "accrued": formats.price(checks.accrued_gap),
    }
    warnings += " " + gettext(
        "A trade over %(trade)s from the day's quotes; "
        "a change of an account by over %(share)s and %(roubles)s ₽ that nothing explains."
    ) % {
        "trade": f"{formats.quantity(checks.trade_gap_percent)}%",
        "share": f"{formats.quantity(checks.unexplained_percent)}%",
        "roubles": formats.quantity(checks.unexplained_roubles),
    }
    notice = gettext("A new version takes effect no sooner than %(days)s after it is published.")
    found = [
        _policy("currencies", gettext("Exchange rates"), _currencies(rules), rules.currencies.clause),
        _policy("cash", gettext("Cash"), cash, money.cash_clause),
        _policy(
            "deposit", gettext("Deposits"), gettext("The principal, with no interest."), money.deposit_clause
        ),
        _policy(
            "unsettled",
            gettext("Unsettled trades"),
            gettext(
                "Until it settles, a trade's money is a payable or a receivable, and its commission is owed."
            ),
            money.unsettled_clause,
        ),
        _policy("repo", gettext("REPO"), _repo(rules), rules.repo.clause),
        _policy(
            "loan-interest",
            gettext("Securities loans"),
            loans % {"day_count": rules.loans.day_count},
            rules.loans.clause,
        ),
        _policy("claim", gettext("Payments due from issuers"), _claims(rules), rules.claims.clause),
        *_derivatives(rules),
        _policy("accrued", gettext("Accrued coupon"), accrued),
        _policy("lots", gettext("Lots"), f"{relief[rules.lots.relief]} {in_cost}".strip()),
        _policy("quotes", gettext("Quotes"), boards),
        _policy("checks", gettext("Warnings"), warnings),
        _policy(
            "notice",
            gettext("Notice"),
            notice % {"days": _days(rules.notice_days)}
            if rules.notice_days
            else gettext("No notice is promised."),
        ),
    ]
    return {policy.id: policy for policy in found}
