"""A methodology's steps and policies in sentences, for its own page and for the lines that it values."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from django.utils.text import capfirst
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from portal.toolkit import formats
from portal.toolkit.names import day_count_name
from valuation.engine.policies import ClaimWriteDown, Text, WriteDown
from valuation.engine.rules import DealStep, Rules, Step
from valuation.wording.arithmetic import PAYMENTS
from valuation.wording.lines import KINDS, say
from valuation.wording.steps import condition_text, period_text, scale_text, source_text, window_text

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
    level: int | None = None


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
    return Wording(step.id, say(step.title), say(step.clause), text, when, step.fallback, step.level)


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


def cross_rule(rules: Rules) -> str:
    text = gettext(
        "With no such rate: the currency's US dollars, no more than %(days)s old, at the Bank's dollar rate."
    )
    return text % {"days": _days(rules.currencies.cross_days_back)}


def _currencies(rules: Rules) -> str:
    return f"{_rates(rules)} {cross_rule(rules)}" if rules.currencies.cross_rates else _rates(rules)


def _rates(rules: Rules) -> str:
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
    return text % {"day_count": day_count_name(rules.repo.day_count)}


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
    sentences = [text % {"days": _days(policy.lapse_days), "dividend": _days(policy.dividend_lapse_days)}]
    if policy.write_downs:
        scaled = {kind for each in policy.write_downs if not each.when for kind in each.kinds}
        sentences = [] if scaled >= set(policy.kinds) else sentences
        sentences += [gettext("An unpaid one counts by the first of these scales that applies.")]
        sentences += map(_write_down, policy.write_downs)
    if policy.count and set(policy.kinds) != set(PAYMENTS):
        sentences.insert(
            0,
            gettext("Only these count before they are paid: %(kinds)s.") % {"kinds": _payments(policy.kinds)},
        )
    if policy.overdue_principal == "steps":
        sentences.append(gettext("A bond whose principal is overdue is valued by the steps."))
    return " ".join(sentences)


def _payments(kinds: Sequence[str]) -> str:
    return ", ".join(str(PAYMENTS[kind]) for kind in kinds) or formats.NO_VALUE


def _if(conditions: Sequence[str]) -> list[str]:
    return (
        [gettext("if %(condition)s") % {"condition": "; ".join(map(condition_text, conditions))}]
        if conditions
        else []
    )


def _write_down(rule: WriteDown) -> str:
    heads = _if(rule.when)
    if isinstance(rule, ClaimWriteDown):
        heads = [_payments(rule.kinds), *heads] if set(rule.kinds) != set(PAYMENTS) else heads
        heads += [gettext("counted from the record date")] if rule.counted_from == "record date" else []
    head = ", ".join(heads) or gettext("by default")
    return f"{capfirst(head)}: {scale_text(rule.scale)}."


def _debts(rules: Rules) -> Iterator[Wording]:
    policy = rules.debts
    texts = {
        "fee": gettext(
            "The tariff's fee for the days before the date that are not charged yet, "
            "with no minimum, is deducted."
        ),
        "tax": gettext("A tax is deducted from the day that it is assessed until it is paid."),
        "expense": gettext("An expense is deducted from the day that it arises until it is paid."),
    }
    for kind in texts:
        if kind in policy.count:
            yield _policy(kind, str(KINDS[kind]), texts[kind], policy.clause)
    if "receivable" in policy.count:
        sentences = [
            gettext("It counts from the day that it arises until it is paid."),
            *map(_write_down, policy.write_downs),
        ]
        yield _policy(
            "other-receivable", str(KINDS["other-receivable"]), " ".join(sentences), policy.receivable_clause
        )


def _active_markets(rules: Rules) -> Iterator[Wording]:
    for place, test in enumerate(rules.active_markets):
        needs = (
            [gettext("trades: at least %(count)s") % {"count": test.trades_at_least}]
            if test.trades_at_least
            else []
        )
        if test.turnover_above is not None:
            needs.append(
                gettext("turnover above %(roubles)s ₽") % {"roubles": formats.quantity(test.turnover_above)}
            )
        needs += [gettext("a trade on the price day")] if test.traded_on_price_day else []
        text = gettext("Each of %(venues)s is tested %(when)s: %(needs)s.") % {
            "venues": ", ".join(test.venues),
            "when": period_text(test.window),
            "needs": "; ".join(needs) or formats.NO_VALUE,
        }
        if test.preferred:
            principal = gettext(
                "The principal market is %(venues)s if active, "
                "else the active one with the greatest turnover %(when)s."
            )
        else:
            principal = gettext("The principal market is the active one with the greatest turnover %(when)s.")
        principal %= {
            "venues": " → ".join(test.preferred),
            "when": period_text(test.turnover_window or test.window),
        }
        title = ", ".join([gettext("Active market"), *_if(test.when)])
        yield _policy(f"active-market-{place}", title, f"{text} {principal}", test.clause)


def _deposits(rules: Rules) -> str:
    if not rules.deposits.interest:
        return gettext("The principal, with no interest.")
    text = gettext("The principal, with interest from the start or the last payment of it (%(day_count)s).")
    return text % {"day_count": day_count_name(rules.deposits.day_count)}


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
    if quotes.boards == "order-book":
        boards += " " + gettext("Only order books count, whatever a file holds.")
    elif quotes.boards == "with-negotiated":
        boards += " " + gettext("Negotiated trades count too; REPO never does.")
    in_account = gettext(
        "Only securities that are in the account count: "
        "not those given in a REPO or lent, but those received."
    )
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
        *_active_markets(rules),
        _policy("currencies", gettext("Exchange rates"), _currencies(rules), rules.currencies.clause),
        _policy("cash", gettext("Cash"), cash, money.cash_clause),
        _policy("deposit", gettext("Deposits"), _deposits(rules), money.deposit_clause),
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
            loans % {"day_count": day_count_name(rules.loans.day_count)},
            rules.loans.clause,
        ),
        _policy("claim", gettext("Payments due from issuers"), _claims(rules), rules.claims.clause),
        *_debts(rules),
        *_derivatives(rules),
        _policy("accrued", gettext("Accrued coupon"), accrued),
        _policy("lots", gettext("Lots"), f"{relief[rules.lots.relief]} {in_cost}".strip()),
        _policy("quotes", gettext("Quotes"), boards),
        *(
            [_policy("structure", gettext("Structure control"), in_account)]
            if rules.structure.securities != "owned"
            else []
        ),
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
