"""Opening balances: the first rows of an account that has no past."""

import datetime as dt
from collections import Counter, defaultdict
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext

from clients import models
from clients.doubts import OPENING, OPENING_ROUBLES
from intake.extraction import Extraction

NAMED = 10


class Openings:
    def __init__(self, extraction: Extraction, day: dt.date) -> None:
        self.extraction, self.day = extraction, day
        self.new = _without_a_past(day)
        self.passed: set[str] = set()
        self.cash: dict[str, dict[str, tuple[int, Decimal]]] = defaultdict(dict)
        self.lots = Counter[tuple[str, str]]()

    def is_new(self, account: str) -> bool:
        if account not in self.new:
            self.passed.add(account)
        return account in self.new

    def add_cash(self, account: str, currency: str, amount: Decimal) -> None:
        line, earlier = self.cash[account].get(currency, (self.extraction.line, Decimal()))
        if earlier:
            self.extraction.warn(
                gettext("The account has this currency in several places, which were added up.")
            )
        self.cash[account][currency] = line, earlier + amount

    def add_lot(self, account: str, instrument: str, quantity: Decimal, price: Decimal | None) -> None:
        self.lots[account, instrument] += 1
        self.cash[account].setdefault("RUB", (self.extraction.line, Decimal()))
        place = self.lots[account, instrument]
        ref = f"{OPENING}{instrument}" + f"-{place}" * (place > 1)
        self.extraction.put(
            "transfers",
            id=ref,
            account=account,
            date=self.day,
            instrument=instrument,
            quantity=quantity,
            price=price,
        )

    def put(self) -> None:
        """Every opened account gets a row of roubles, if only of none: by it, later loads know the day."""
        extraction = self.extraction
        for account, currencies in self.cash.items():
            currencies.setdefault("RUB", (min(line for line, _ in currencies.values()), Decimal()))
            for currency, (extraction.line, amount) in currencies.items():
                extraction.put(
                    "cash",
                    id=OPENING + currency,
                    account=account,
                    date=self.day,
                    currency=currency,
                    amount=amount,
                )
        self._warn_of_dropped_rows()
        if self.passed:
            cause = gettext(
                "Accounts that already have entries were not opened again (%(count)d): %(accounts)s. "
                "To compare their balances, give the file to a reconciliation."
            )
            accounts = ", ".join(sorted(self.passed)[:NAMED]) + ", …" * (len(self.passed) > NAMED)
            extraction.report.warn(
                cause % {"count": len(self.passed), "accounts": accounts}, extraction.file.name
            )

    def _warn_of_dropped_rows(self) -> None:
        """A corrected file may lack a balance that the first one had."""
        given = {(account, OPENING + currency) for account, held in self.cash.items() for currency in held}
        for (account, instrument), count in self.lots.items():
            given |= {(account, f"{OPENING}{instrument}" + f"-{n}" * (n > 1)) for n in range(1, count + 1)}
        cause = gettext("The stored opening balance %(row)s is not in this file. If it is wrong, void it.")
        for model in (models.CashFlow, models.Transfer):
            stored = model.objects.live().filter(
                account__code__in=self.cash, date=self.day, ref__startswith=OPENING
            )
            for row in sorted(set(stored.values_list("account__code", "ref")) - given):
                self.extraction.report.warn(cause % {"row": " ".join(row)}, self.extraction.file.name)


def _without_a_past(day: dt.date) -> set[str]:
    """The accounts that were opened on this very day, or have nothing that the balances would repeat."""
    own = Q(account=OuterRef("pk"))
    past = (
        models.CashFlow.objects.filter(own, Q(date__lte=day) | Q(ref=OPENING_ROUBLES)),
        models.Transfer.objects.filter(own | Q(to_account=OuterRef("pk")), date__lte=day),
        *(
            model.objects.filter(own, trade_date__lt=day)
            for model in (models.Trade, models.Repo, models.Loan)
        ),
        models.Deposit.objects.filter(own, start__lt=day),
    )
    opened = Exists(models.CashFlow.objects.live().filter(own, ref=OPENING_ROUBLES, date=day))
    empty = Q(*(~Exists(rows.live()) for rows in past))
    return set(models.Account.objects.live().filter(Q(opened) | empty).values_list("code", flat=True))
