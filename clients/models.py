from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.fields import CurrencyField, FigureField
from audit.guards import check, in_order, key, refers
from audit.inputs import ALWAYS, ITS_ACCOUNT, NOT_VALUED, Input, Reach
from audit.models import Fact, audited
from marketdata.models import SPAN_IN_ORDER, Instrument

QUANTITY_POSITIVE = _("The quantity must be above zero.")
AMOUNT_UNSIGNED = _("The amount cannot be negative.")
FX_RATE_POSITIVE = _("The deal's exchange rate must be above zero.")
ENDS_AFTER_START = _("The deal ends before it starts.")
_END = """coalesce(f."end", '9999-12-31')"""
# An amended deal may be prolonged, so it is never over for good.
_OVER = f"""CASE WHEN EXISTS (
    SELECT FROM clients_amendment a WHERE (a.account_id, a.kind, a.deal) = (f.account_id, '{{kind}}', f.ref)
) THEN 'infinity' ELSE {_END} END"""


class Methodology(Fact):
    """The methodology that a client's contract names. Its dated versions hold the rules."""

    code = models.SlugField(_("code"), max_length=40, db_index=False)
    name = models.CharField(_("name"), max_length=300)

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("methodology")
        verbose_name_plural = _("methodologies")
        constraints = [audited(), key("code")]

    def __str__(self) -> str:
        return self.code


class Client(Fact):
    code = models.CharField(_("code"), max_length=64)
    name = models.CharField(_("name"), max_length=500)
    inn = models.CharField(_("INN"), max_length=12, blank=True, db_default="", default="")
    email = models.EmailField(_("email"), blank=True, db_default="", default="")
    phone = models.CharField(_("phone"), max_length=64, blank=True, db_default="", default="")

    declared = NOT_VALUED

    class Meta:
        verbose_name = _("client")
        verbose_name_plural = _("clients")
        constraints = [audited(), key("code")]

    def __str__(self) -> str:
        return self.code


class Account(Fact):
    code = models.CharField(_("account"), max_length=64)
    client = models.ForeignKey(Client, models.PROTECT, related_name="accounts", verbose_name=_("client"))
    methodology = models.ForeignKey(
        Methodology,
        models.PROTECT,
        related_name="accounts",
        verbose_name=_("methodology"),
        help_text=_("Applies until the account's first dated assignment."),
    )
    opened = models.DateField(_("opened"), null=True, blank=True)
    closed = models.DateField(_("closed"), null=True, blank=True)
    contract = models.CharField(
        _("contract"),
        max_length=200,
        blank=True,
        db_default="",
        default="",
        help_text=_("Its number and date."),
    )

    declared = Input(
        (
            Reach("new-account", "f.id", "f.history_type = '+'"),
            Reach("account", "f.id", "f.history_type = '~'"),
        ),
        cosmetic=("contract",),
    )

    class Meta:
        verbose_name = _("account")
        verbose_name_plural = _("accounts")
        constraints = [
            audited(),
            key("code"),
            in_order("opened", "closed", _("The account is closed before it is opened.")),
        ]

    def __str__(self) -> str:
        return self.code


class Assignment(Fact):
    """An account moves to a methodology from a date."""

    account = models.ForeignKey(
        Account, models.PROTECT, db_index=False, related_name="assignments", verbose_name=_("account")
    )
    first_day = models.DateField(_("from"))
    methodology = models.ForeignKey(
        Methodology, models.PROTECT, related_name="assignments", verbose_name=_("methodology")
    )

    declared = Input(ITS_ACCOUNT, dated="first_day")

    class Meta:
        verbose_name = _("assignment to a methodology")
        verbose_name_plural = _("assignments to methodologies")
        constraints = [audited(), key("account", "first_day")]

    def __str__(self) -> str:
        return f"{self.account} {self.first_day}"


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


class Financing(InstrumentEntry):
    """What a REPO and a securities loan have in common."""

    trade_date = models.DateField(_("trade date"))
    start = models.DateField(_("start"))
    end = models.DateField(
        _("end"), null=True, blank=True, db_index=True, help_text=_("Empty means an open deal.")
    )
    amount = FigureField(_("amount"))
    currency = CurrencyField(_("currency"))
    rate = FigureField(_("rate, % a year"))
    fx_rate = FigureField(_("agreed exchange rate"), null=True, blank=True)

    class Meta:
        abstract = True
        constraints = [
            *InstrumentEntry.Meta.constraints,
            check("quantity", Q(quantity__gt=0), QUANTITY_POSITIVE),
            check("amount", Q(amount__gte=0), AMOUNT_UNSIGNED),
            check("fx_rate", Q(fx_rate__gt=0), FX_RATE_POSITIVE),
            in_order("trade_date", "start", _("The deal starts before it is made.")),
            in_order("start", "end", ENDS_AFTER_START),
        ]


class RepoDirection(models.TextChoices):
    DIRECT = "direct", _("direct REPO")
    REVERSE = "reverse", _("reverse REPO")


class Repo(Financing):
    direction = models.CharField(_("direction"), max_length=8, choices=RepoDirection)
    repay_amount = FigureField(
        _("second leg"), null=True, blank=True, help_text=_("Empty means the amount plus interest.")
    )
    commission = FigureField(_("commission"), null=True, blank=True)

    declared = Input(
        ITS_ACCOUNT,
        dated="trade_date",
        read_into="deals",
        columns={"end": _END},
        folded="true",
        folded_from=_END,
        absorbed=_OVER.format(kind="repo"),
    )

    class Meta:
        verbose_name = _("REPO deal")
        verbose_name_plural = _("REPO deals")
        constraints = [
            *Financing.Meta.constraints,
            check("direction", Q(direction__in=RepoDirection.values), _("A REPO is direct or reverse.")),
            check("repay_amount", Q(repay_amount__gte=0), AMOUNT_UNSIGNED),
        ]


class LoanDirection(models.TextChoices):
    LENT = "lent", _("lent")
    BORROWED = "borrowed", _("borrowed")


class Loan(Financing):
    direction = models.CharField(_("direction"), max_length=8, choices=LoanDirection)

    declared = Input(
        ITS_ACCOUNT,
        dated="trade_date",
        read_into="deals",
        columns={"end": _END},
        absorbed=_OVER.format(kind="loan"),
    )

    class Meta:
        verbose_name = _("securities loan")
        verbose_name_plural = _("securities loans")
        constraints = [
            *Financing.Meta.constraints,
            check("direction", Q(direction__in=LoanDirection.values), _("Securities are lent or borrowed.")),
        ]


class DealKind(models.TextChoices):
    REPO = "repo", _("REPO deal")
    LOAN = "loan", _("securities loan")


class Amendment(Fact):
    """New terms of a REPO or a loan from a date. An empty term stays as it was."""

    account = models.ForeignKey(
        Account, models.PROTECT, db_index=False, related_name="amendments", verbose_name=_("account")
    )
    kind = models.CharField(
        _("kind"), max_length=4, choices=DealKind, default=DealKind.REPO, db_default=DealKind.REPO.value
    )
    deal = models.CharField(_("deal"), max_length=64, help_text=_("The deal's id."))
    date = models.DateField(_("date"))
    rate = FigureField(_("rate, % a year"), null=True, blank=True)
    end = models.DateField(_("end"), null=True, blank=True)
    repaid = FigureField(
        _("repaid"), null=True, blank=True, help_text=_("Lowers the principal; a negative sum raises it.")
    )
    quantity = FigureField(_("quantity"), null=True, blank=True)
    repay_amount = FigureField(
        _("second leg"), null=True, blank=True, help_text=_("Empty means the amount plus interest.")
    )

    declared = Input(
        ITS_ACCOUNT,
        dated="date",
        read_into="amendments",
        read_ahead=True,
        folded="true",
        folded_from=ALWAYS,
        absorbed="'infinity'::date",
    )

    class Meta:
        verbose_name = _("amendment of a deal")
        verbose_name_plural = _("amendments of deals")
        constraints = [
            audited(),
            key("account", "kind", "deal", "date"),
            check("kind", Q(kind__in=DealKind.values), _("An amendment is of a REPO or of a loan.")),
            check("quantity", Q(quantity__gte=0), _("The quantity cannot be negative.")),
            check("repay_amount", Q(repay_amount__gte=0), AMOUNT_UNSIGNED),
            in_order("date", "end", _("An amendment cannot end a deal before its own date.")),
        ]

    def __str__(self) -> str:
        return f"{self.account} {self.deal} {self.date}"


class Deposit(Entry):
    start = models.DateField(_("start"))
    end = models.DateField(_("end"))
    amount = FigureField(_("amount"))
    currency = CurrencyField(_("currency"))
    bank = models.CharField(_("bank"), max_length=500, blank=True, db_default="", default="")

    declared = Input(ITS_ACCOUNT, dated="start", read_into="deposits", absorbed='f."end"')

    class Meta:
        verbose_name = _("deposit")
        verbose_name_plural = _("deposits")
        constraints = [
            *Entry.Meta.constraints,
            check("amount", Q(amount__gte=0), AMOUNT_UNSIGNED),
            in_order("start", "end", ENDS_AFTER_START),
        ]
