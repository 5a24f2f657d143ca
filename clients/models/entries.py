"""An account's cash, securities and debts."""

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.fields import CurrencyField, FigureField
from audit.guards import check, in_order, key, refers
from audit.inputs import ITS_ACCOUNT, Input, Reach
from audit.models import Fact, audited
from clients.models.accounts import Account
from marketdata.models import SPAN_IN_ORDER, Instrument, Party

QUANTITY_POSITIVE = _("The quantity must be above zero.")
AMOUNT_UNSIGNED = _("The amount cannot be negative.")
FX_RATE_POSITIVE = _("The deal's exchange rate must be above zero.")


class Entry(Fact):
    """A row of an account's books, known by the back office's own id."""

    ref = models.CharField(_("id"), max_length=64)
    account = models.ForeignKey(
        Account,
        models.PROTECT,
        db_constraint=False,
        db_index=False,
        related_name="%(class)ss",
        verbose_name=_("account"),
    )

    class Meta:
        abstract = True
        constraints = [audited(), key("account", "ref"), refers("account_id", "clients_account")]

    def __str__(self) -> str:
        return f"{self.account} {self.ref}"

    def clean(self) -> None:
        """By hand only: a file's row outside the span loads, with a warning."""
        day = getattr(self, self.declared.dated)
        if self.void or not (day and self.account_id):
            return
        opened, closed = self.account.opened, self.account.closed
        if (opened and day < opened) or (closed and day > closed):
            raise ValidationError(
                gettext("Account %(account)s is not open on this date.") % {"account": self.account}
            )


class InstrumentEntry(Entry):
    instrument = models.ForeignKey(
        Instrument,
        models.PROTECT,
        db_constraint=False,
        related_name="%(class)ss",
        verbose_name=_("instrument"),
    )
    quantity = FigureField(_("quantity"))

    class Meta:
        abstract = True
        constraints = [*Entry.Meta.constraints, refers("instrument_id", "marketdata_instrument")]


class CashFlow(Entry):
    """Money in (positive) or out (negative) that no trade, REPO or deposit accounts for."""

    date = models.DateField(_("date"))
    currency = CurrencyField(_("currency"))
    amount = FigureField(_("amount"))
    kind = models.CharField(_("kind"), max_length=200, blank=True, db_default="", default="")
    note = models.TextField(_("note"), blank=True, db_default="", default="")
    instrument = models.ForeignKey(
        Instrument,
        models.PROTECT,
        null=True,
        blank=True,
        db_constraint=False,
        db_index=False,
        related_name="cashflows",
        verbose_name=_("instrument"),
        help_text=_("The security that pays this coupon, amortisation, redemption or dividend."),
    )
    tax = FigureField(_("tax withheld"), null=True, blank=True)
    deposit = models.CharField(
        _("deposit"),
        max_length=64,
        blank=True,
        db_default="",
        default="",
        help_text=_("The id of the deposit whose interest this pays."),
    )

    declared = Input(ITS_ACCOUNT, dated="date", read_into="cash", folded="true")

    class Meta:
        constraints = [*Entry.Meta.constraints, refers("instrument_id", "marketdata_instrument")]
        verbose_name = _("cash movement")
        verbose_name_plural = _("cash movements")
        indexes = [models.Index(fields=["account", "date"], name="cashflow_by_date")]


class Transfer(InstrumentEntry):
    """Securities in (positive) or out (negative) with no money against them."""

    date = models.DateField(_("date"))
    price = FigureField(_("price"), null=True, blank=True, help_text=_("Empty makes an undocumented lot."))
    currency = CurrencyField(
        _("currency"), blank=True, db_default="", default="", help_text=_("Empty means the instrument's.")
    )
    acquired = models.DateField(_("acquired"), null=True, blank=True)
    primary = models.BooleanField(_("bought at placement"), default=False, db_default=False)
    to_account = models.ForeignKey(
        Account,
        models.PROTECT,
        null=True,
        blank=True,
        db_constraint=False,
        db_index=False,
        related_name="transfers_in",
        verbose_name=_("to account"),
        help_text=_("The oldest lots move there with their cost. The quantity is negative."),
    )

    declared = Input(
        (*ITS_ACCOUNT, Reach("account", "f.to_account_id")),
        dated="date",
        read_into="movements",
        columns={"rank": "1"},
        folded="true",
    )

    class Meta:
        verbose_name = _("transfer")
        verbose_name_plural = _("transfers")
        indexes = [
            models.Index(fields=["account", "date"], name="transfer_by_date"),
            models.Index(
                fields=["to_account"], condition=Q(to_account__isnull=False), name="transfer_between"
            ),
        ]
        constraints = [
            *InstrumentEntry.Meta.constraints,
            refers("to_account_id", "clients_account"),
            check(
                "leaves",
                Q(to_account__isnull=True) | Q(quantity__lt=0) & ~Q(to_account=F("account")),
                _("A transfer to another account has a negative quantity, and does not name its own."),
            ),
        ]


class Exchange(InstrumentEntry):
    """One holder's choice to give `quantity` of a security for `into_quantity` of another."""

    date = models.DateField(_("date"))
    into = models.ForeignKey(Instrument, models.PROTECT, related_name="+", verbose_name=_("into"))
    into_quantity = FigureField(_("quantity received"))

    declared = Input(
        ITS_ACCOUNT,
        dated="date",
        read_into="movements",
        columns={"rank": "0", "quantity": "-f.quantity"},
        folded="true",
        kind="exchanges",
        russian="обмены, обмен бумаг",
    )

    class Meta:
        verbose_name = _("exchange of securities")
        verbose_name_plural = _("exchanges of securities")
        constraints = [
            *InstrumentEntry.Meta.constraints,
            check("quantity", Q(quantity__gt=0, into_quantity__gt=0), QUANTITY_POSITIVE),
        ]


class Block(InstrumentEntry):
    """Units that are pledged, arrested or frozen over a span."""

    first_day = models.DateField(_("from"))
    last_day = models.DateField(_("to"), null=True, blank=True)
    reason = models.CharField(_("grounds"), max_length=500, blank=True, db_default="", default="")

    declared = Input(
        ITS_ACCOUNT,
        dated="first_day",
        read_into="blocks",
        absorbed="coalesce(f.last_day + 1, 'infinity')",
        kind="blocks",
        russian="блокировки, заблокированные бумаги",
    )

    class Meta:
        verbose_name = _("block")
        verbose_name_plural = _("blocks")
        constraints = [
            *InstrumentEntry.Meta.constraints,
            check("quantity", Q(quantity__gt=0), QUANTITY_POSITIVE),
            in_order("first_day", "last_day", SPAN_IN_ORDER),
        ]


class Side(models.TextChoices):
    BUY = "buy", _("purchase")
    SELL = "sell", _("sale")


class Trade(InstrumentEntry):
    trade_date = models.DateField(_("trade date"))
    settle_date = models.DateField(
        _("settlement date"), null=True, blank=True, help_text=_("Empty means not settled yet.")
    )
    side = models.CharField(_("side"), max_length=4, choices=Side)
    price = FigureField(_("price"))
    currency = CurrencyField(_("currency"))
    amount = FigureField(
        _("amount"), null=True, blank=True, help_text=_("Accrued coupon included. Empty is worked out.")
    )
    primary = models.BooleanField(_("bought at placement"), default=False, db_default=False)
    fx_rate = FigureField(_("agreed exchange rate"), null=True, blank=True)
    commission = FigureField(_("commission"), null=True, blank=True)
    commission_currency = CurrencyField(
        _("currency of the commission"),
        blank=True,
        db_default="",
        default="",
        help_text=_("Empty means the trade's."),
    )
    accrued = FigureField(
        _("accrued coupon paid"), null=True, blank=True, help_text=_("On the whole trade, not per bond.")
    )
    time = models.TimeField(_("time"), null=True, blank=True)
    venue = models.CharField(_("venue"), max_length=64, blank=True, db_default="", default="")

    declared = Input(
        ITS_ACCOUNT,
        dated="trade_date",
        read_into="movements",
        columns={
            "date": "f.trade_date",
            "rank": "2",
            "quantity": "CASE f.side WHEN 'buy' THEN f.quantity ELSE -f.quantity END",
        },
        folded="true",
    )

    class Meta:
        verbose_name = _("trade")
        verbose_name_plural = _("trades")
        indexes = [models.Index(fields=["account", "trade_date"], name="trade_by_date")]
        constraints = [
            *InstrumentEntry.Meta.constraints,
            check("side", Q(side__in=Side.values), _("A trade is a purchase or a sale.")),
            check("quantity", Q(quantity__gt=0), QUANTITY_POSITIVE),
            check("amount", Q(amount__gte=0), AMOUNT_UNSIGNED),
            check("fx_rate", Q(fx_rate__gt=0), FX_RATE_POSITIVE),
            in_order("trade_date", "settle_date", _("The trade settles before it is made.")),
        ]


class DebtKind(models.TextChoices):
    TAX = "tax", _("tax payable")
    EXPENSE = "expense", _("expense payable")
    RECEIVABLE = "receivable", _("other receivable")


class Debt(Entry):
    """A tax or expense that the client owes, or a sum owed to the client. Its payment is a cash row."""

    kind = models.CharField(_("kind"), max_length=10, choices=DebtKind)
    start = models.DateField(_("start"))
    due = models.DateField(_("due date"), null=True, blank=True, help_text=_("Empty means never overdue."))
    paid = models.DateField(_("paid on"), null=True, blank=True)
    amount = FigureField(_("amount"))
    currency = CurrencyField(_("currency"))
    debtor = models.ForeignKey(
        Party,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="debts",
        verbose_name=_("debtor"),
        help_text=_("Who owes a receivable, so that their bankruptcy can write it off."),
    )
    note = models.TextField(_("note"), blank=True, db_default="", default="")

    declared = Input(
        ITS_ACCOUNT,
        dated="start",
        cosmetic=("note",),
        read_into="debts",
        columns={"debtor": "coalesce((SELECT code FROM marketdata_party WHERE id = f.debtor_id), '')"},
        absorbed="coalesce(f.paid, 'infinity')",
        kind="debts",
        russian="задолженности, задолженность, долги",
    )

    class Meta:
        verbose_name = _("debt")
        verbose_name_plural = _("debts")
        constraints = [
            *Entry.Meta.constraints,
            check("kind", Q(kind__in=DebtKind.values), _("A debt is a tax, an expense or a receivable.")),
            check("amount", Q(amount__gte=0), AMOUNT_UNSIGNED),
            in_order("start", "paid", _("The debt is paid before it arises.")),
        ]
