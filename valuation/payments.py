"""What issuers owe the holders, and booking one payment for them all. The engine says who is owed what."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cached_property
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.changes import Actor, latest_pin
from audit.command import Progress
from audit.errors import Refused
from audit.models import ChangeSet
from audit.roles import EDIT_INPUTS
from clients.models import Account, CashFlow
from intake.entering import Entry, entering
from marketdata.calendar import TradingCalendar
from marketdata.models import Instrument
from marketdata.money import EXACT, HUNDRED, ZERO, to_kopecks
from valuation.calculation import Calculation, batches
from valuation.engine import claims
from valuation.engine.book import Claim
from valuation.engine.cash_kinds import meaning_of
from valuation.engine.dues import AMORTISATION, COUPON, DIVIDEND, REDEMPTION, dues_of
from valuation.engine.lots import units_in
from valuation.engine.policies import ClaimPolicy
from valuation.engine.securities import Due
from valuation.inputs.changes import accounts_reached
from valuation.inputs.versions import accounts_on, versions_in_force
from valuation.wording.figures import date as date_text

# A cash row's kind, in words that the engine and a back office both read, and the start of its id.
CASH_KINDS = {
    COUPON: ("купон", "КУП"),
    AMORTISATION: ("амортизация", "АМР"),
    REDEMPTION: ("погашение", "ПОГ"),
    DIVIDEND: ("дивиденды", "ДИВ"),
}
# Some claims never lapse. A row that pays one is looked for up to so far ahead.
ROWS_AHEAD = dt.timedelta(days=45)
BOOKED = _("Booked for accounts: %(count)s, in all %(amount)s %(currency)s.")


class Owed(NamedTuple):
    """To one account. A short position has a negative quantity, and pays."""

    account: int
    quantity: Decimal
    amount: Decimal | None  # What is still to come, before tax. None while the coupon is not known.


def dues_of_instrument(instrument: Instrument) -> tuple[Due, ...]:
    if instrument.void:
        return ()
    return dues_of(_valuing(latest_pin(), timezone.localdate()).market.securities[instrument.code])


def _valuing(pin: int, day: dt.date) -> Calculation:
    return Calculation(pin=pin, day=day, coverage={}, overrides=())


def valued_accounts(pin: int, day: dt.date, among: Collection[int] | None = None) -> dict[int, ClaimPolicy]:
    """Those that are open and have a methodology in force, each with its rule for claims."""
    in_force = versions_in_force(pin, day)
    found = accounts_on(pin, day, among)
    return {account: in_force[each].rules.claims for account, each in found.items() if each in in_force}


@dataclass
class Payment:
    instrument: Instrument
    due: Due

    @property
    def ref(self) -> str:
        """The id of its cash row in every account, so that no account is paid twice."""
        code = self.instrument.code if len(self.instrument.code) <= 50 else self.instrument.pk
        return f"{CASH_KINDS[self.due.kind][1]}-{code}-{self.due.date:%Y%m%d}"

    @cached_property
    def reach(self) -> list[int]:
        """The accounts that may be owed it."""
        return sorted(accounts_reached(instruments=[self.instrument.pk], pin=latest_pin()))

    def unpaid(self, accounts: Sequence[int]) -> list[Owed]:
        """Each account is folded on the last day of its claim, by when every row that pays it has come."""
        pin, due, today = latest_pin(), self.due, timezone.localdate()
        price_day, horizon = TradingCalendar.load(pin).price_day, max(today, due.date) + ROWS_AHEAD
        by_day: dict[dt.date, dict[int, ClaimPolicy]] = defaultdict(dict)
        for account, policy in valued_accounts(pin, max(due.date, today), accounts).items():
            last = claims.last_day(due, policy, price_day)
            by_day[horizon if due.kind == REDEMPTION else min(last, horizon)][account] = policy
        found = []
        for day, policies in by_day.items():
            open_claims = [
                (valued.account, claim)
                for valued in _valuing(pin, day).value(valued_accounts(pin, day, policies))
                for claim in valued.result.holdings.claims
                if claim.due[:4] == due[:4] and not claim.closed
            ]
            found += [_owed(account, claim) for account, claim in _not_booked(open_claims, policies)]
        return sorted(found)


def find_payment(instrument: Instrument, kind: str, date: dt.date) -> Payment | None:
    dues = (due for due in dues_of_instrument(instrument) if (due.kind, due.date) == (kind, date))
    return next((Payment(instrument, due) for due in dues), None)


def _owed(account: int, claim: Claim) -> Owed:
    with localcontext(EXACT):
        return Owed(account, claim.quantity, None if claim.owed is None else to_kopecks(claim.owed))


def _not_booked(
    open_claims: list[tuple[int, Claim]], policies: dict[int, ClaimPolicy]
) -> Iterator[tuple[int, Claim]]:
    """Without those whose money came too early or too late for the engine to match it.

    A late row is taken for the last payment of its kind that had fallen due by its date.
    """
    if not open_claims:
        return
    named = CashFlow.objects.live().filter(
        account__in={account for account, _claim in open_claims},
        instrument__code__in={claim.due.instrument for _account, claim in open_claims},
        date__gte=min(min(claim.due.record_date, claim.due.date) for _account, claim in open_claims),
    )
    rows = defaultdict(list)
    for account, code, kind, day, ref in named.values_list(
        "account", "instrument__code", "kind", "date", "ref"
    ):
        rows[account, code, meaning_of(kind)].append((day, ref))
    market = _valuing(latest_pin(), timezone.localdate()).market if rows else None
    for account, claim in open_claims:
        due = claim.due
        if market and (own := rows.get((account, due.instrument, due.kind))):
            alike = (each for each in dues_of(market.securities[due.instrument]) if each.kind == due.kind)
            following = min((each.record_date for each in alike if each.date > due.date), default=dt.date.max)
            # A redemption's row is matched however late, and an early one takes bonds away.
            last = (
                dt.date.max
                if due.kind == REDEMPTION
                else claims.last_day(due, policies[account], market.price_day)
            )
            first = due.date if due.kind == REDEMPTION else due.record_date
            prefix, suffix = f"{CASH_KINDS[due.kind][1]}-", f"-{due.date:%Y%m%d}"
            if any(
                ref.endswith(suffix)
                if ref.startswith(prefix) and ref[-8:].isdecimal()
                else first <= day < due.date or last < day < following
                for day, ref in own
            ):
                continue
        yield account, claim


def awaited(accounts: Sequence[int], day: dt.date, until: dt.date) -> Iterator[tuple[Due, Owed]]:
    """The claims that are unpaid on the day, and what its holdings would be owed up to a later one."""
    pin = latest_pin()
    calculation, policies = _valuing(pin, day), valued_accounts(pin, day, accounts)
    coming: dict[str, list[Due]] = {}
    open_claims = []
    for valued in calculation.value(policies):
        holdings = valued.result.holdings
        open_claims += [(valued.account, claim) for claim in holdings.claims if not claim.closed]
        for code, lots in holdings.lots.items():
            if code not in coming:
                dues = dues_of(calculation.market.securities[code])
                coming[code] = [
                    due for due in dues if day < min(due.date, due.record_date) and due.date <= until
                ]
            open_claims += [(valued.account, Claim(due, units_in(lots))) for due in coming[code]]
    for account, claim in _not_booked(open_claims, policies):
        yield claim.due, _owed(account, claim)


def total_of(owed: Collection[Owed]) -> Decimal:
    return sum((each.amount or ZERO for each in owed), ZERO)


def check_terms(payment: Payment, date: dt.date, tax_percent: Decimal) -> None:
    due = payment.due
    if due.per_unit is None:
        raise Refused(gettext("The coupon is not known yet. Enter its rate or its amount first."))
    if not due.date <= date <= timezone.localdate():
        message = gettext("The money is booked on a day from %(date)s, when it falls due, up to today.")
        raise Refused(message % {"date": date_text(due.date)})
    if not ZERO <= tax_percent < HUNDRED:
        raise Refused(gettext("The tax is at least 0 and under 100 percent."))


def book_payment(
    *,
    payment: Payment,
    date: dt.date,
    tax_percent: Decimal = ZERO,
    only: Collection[int] | None = None,
    shown_total: Decimal | None = None,
    actor: Actor,
    reason: str,
    progress: Progress | None = None,
) -> tuple[Entry, list[CashFlow]]:
    """A cash row for each holder that is still owed it, or for `only` some of them.

    `shown_total` is what the person saw as owed to all the holders. If that has changed, nothing is booked.
    """
    actor.require(EDIT_INPUTS)
    check_terms(payment, date, tax_percent)
    due = payment.due

    def holders(report: Progress | None) -> list[Owed]:
        current = Payment(payment.instrument, due)
        if due not in dues_of_instrument(payment.instrument):
            raise Refused(gettext("The holders or the amounts have changed. Check them, and book again."))
        found, done = [], 0
        for batch in batches(current.reach):
            found += current.unpaid(batch)
            done += len(batch)
            if report:
                report(done, len(current.reach))
        return found

    # Worked out before the writers' turn is taken, and again only if someone wrote meanwhile.
    pin, owed = latest_pin(), holders(progress)
    with entering(actor, reason) as entry:
        if ChangeSet.objects.filter(pk__gt=pin, pk__lt=entry.change.pk).exists():
            owed = holders(None)
        if not owed:
            raise Refused(gettext("No holder is still owed this payment."))
        if shown_total is not None and total_of(owed) != shown_total:
            raise Refused(gettext("The holders or the amounts have changed. Check them, and book again."))
        chosen = [each for each in owed if each.amount and (only is None or each.account in only)]
        if not chosen:
            raise Refused(gettext("Choose the holders to book it for."))
        rows = [_cash_row(payment, each, date, tax_percent) for each in chosen]
        _store(entry, rows, payment.ref, date)
    return entry, rows


def _cash_row(payment: Payment, owed: Owed, date: dt.date, tax_percent: Decimal) -> CashFlow:
    gross = owed.amount or ZERO
    with localcontext(EXACT):
        tax = to_kopecks(max(gross, ZERO) * tax_percent / HUNDRED)
    return CashFlow(
        account_id=owed.account,
        ref=payment.ref,
        date=date,
        currency=payment.due.currency,
        amount=gross - tax,
        tax=tax or None,
        kind=CASH_KINDS[payment.due.kind][0],
        instrument=payment.instrument,
    )


def _store(entry: Entry, rows: list[CashFlow], ref: str, date: dt.date) -> None:
    accounts = [row.account_id for row in rows]
    if closed := Account.objects.filter(pk__in=accounts, opened__gt=date).first():
        raise Refused(gettext("Account %(account)s is not open on this date.") % {"account": closed})
    stored = CashFlow.objects.filter(account__in=accounts, ref=ref)
    if taken := stored.filter(void=False).first():
        message = gettext("Account %(account)s has another cash row with the id %(id)s.")
        raise Refused(message % {"account": taken.account, "id": ref})
    voided = set(stored.values_list("account", flat=True))
    CashFlow.objects.bulk_create([row for row in rows if row.account_id not in voided], batch_size=2000)
    for row in (row for row in rows if row.account_id in voided):
        values = {name: getattr(row, name) for name in ("date", "currency", "amount", "tax", "kind")}
        entry.put(CashFlow, {"account": row.account, "ref": ref}, instrument=row.instrument, **values)
