"""What is unlikely in a client's books. Such rows are stored, with a warning."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.models import Origin
from clients import models
from intake.doubts import far_away, in_roubles, usual_doubts
from intake.schema import Doubt
from intake.voiding import Breach
from marketdata.doubts import bond_price, face_on

_FACE = face_on("coalesce(s.settle_date, s.trade_date)")
# What the quantity and the price give, without accrued coupon. Null where the amount cannot be told from
# them.
_CLEAN = f"""s.quantity * s.price * CASE
    WHEN i.kind = 'future' OR 'margined' = ANY(i.features) THEN NULL
    WHEN i.kind = 'bond' THEN CASE WHEN s.currency = i.currency THEN {_FACE} / 100 END
    WHEN i.kind = 'option' THEN coalesce(i.multiplier, 1)
    WHEN i.kind = 'fx' THEN 1 / coalesce(i.multiplier, 1) ELSE 1 END"""
_UNKNOWN_ACCRUED = f"""CASE WHEN i.kind = 'bond' AND s.accrued IS NULL
    THEN s.quantity * {_FACE} * %(accrued_percent)s / 100 ELSE 0 END"""
_INTEREST = 's.amount * s.rate / 100 * (s."end" - s.start) / 365'

MONEY = in_roubles("s.amount")
TRADE_SIZE = in_roubles(f"coalesce(s.amount, {_CLEAN})")
TRANSFER_SIZE = in_roubles(
    f"s.quantity * s.price * CASE i.kind WHEN 'bond' THEN {face_on('s.date')} / 100 ELSE 1 END",
    "coalesce(nullif(s.currency, ''), i.currency)",
)
# The ids of opening balances start so, and every opened account has the one of roubles.
OPENING = "opening-"
OPENING_ROUBLES = f"{OPENING}RUB"
NEGATIVE_PRICE = Doubt("price", "s.price < 0", _("A price is negative."))


def _reused_id(*changed: str) -> Doubt:
    return Doubt(
        "id",
        " AND ".join(f's."{name}" IS DISTINCT FROM b."{name}"' for name in changed) + " AND NOT b.void",
        _("This changes the stored row beyond recognition: it may be another one under a reused id."),
        of_corrections=True,
    )


def _before_opening(dated: str) -> Doubt:
    return Doubt(
        dated,
        f"""EXISTS (SELECT FROM audit_sourcefile WHERE origin = '{Origin.OPENING}') AND s."{dated}" < (
            SELECT o.date FROM clients_cashflow o
            WHERE (o.account_id, o.ref) = (s.account_id, '{OPENING_ROUBLES}') AND NOT o.void)""",
        _("This is before the account's opening balances, which may already include it."),
    )


CASH = [
    *usual_doubts(models.CashFlow),
    _reused_id("date", "amount"),
    _before_opening("date"),
    Doubt(
        "deposit",
        """s.deposit <> '' AND NOT EXISTS (
            SELECT FROM clients_deposit d WHERE (d.account_id, d.ref) = (s.account_id, s.deposit)
            AND NOT d.void)""",
        _("The account has no deposit with this id, so no deposit's accrued interest is lowered."),
    ),
    Doubt(
        "amount",
        "s.amount > 0 AND s.kind ~ '^([Вв]ывод|ВЫВОД|[Сс]писание|СПИСАНИЕ|[Сс]нятие|[Ww]ithdraw)'",
        _("The kind says that money left, but the amount has no minus, and so is added."),
    ),
]
TRANSFERS = [
    NEGATIVE_PRICE,
    bond_price("price"),
    *usual_doubts(models.Transfer),
    _before_opening("date"),
    _reused_id("date", "instrument_id", "quantity"),
    Doubt(
        "to_account",
        """s.to_account_id IS NOT NULL AND EXISTS (
            SELECT FROM clients_account WHERE id = s.to_account_id AND (s.date < opened
                OR s.date > closed))""",
        _("The account is not open on this date."),
    ),
]
TRADES = [
    NEGATIVE_PRICE,
    bond_price("price"),
    Doubt(
        "amount",
        f"""s.price >= 0 AND NOT (i.kind = 'option' AND s.amount = 0)
            AND (SELECT s.amount < clean * (1 - %(amount_percent)s / 100) - 1
                OR s.amount > clean * (1 + %(amount_percent)s / 100) + 1 + {_UNKNOWN_ACCRUED}
            FROM (SELECT {_CLEAN} + coalesce(s.accrued, 0) AS clean OFFSET 0) worked)""",
        _("The quantity and the price do not give this amount: one may be mistyped, or be in lots."),
        in_roubles(f"s.amount - {_CLEAN} - coalesce(s.accrued, 0)"),
    ),
    Doubt(
        "settle_date",
        "s.settle_date - s.trade_date > %(settlement_days)s",
        _("The trade settles very long after it is made: a year may be mistyped."),
    ),
    *usual_doubts(models.Trade),
    _before_opening("trade_date"),
    _reused_id("trade_date", "instrument_id", "quantity"),
]
LOANS = [
    *usual_doubts(models.Loan),
    *far_away(models.Loan, "end"),
    _before_opening("trade_date"),
    _reused_id("trade_date", "instrument_id", "quantity"),
]
REPOS = [
    *LOANS,
    Doubt(
        "repay_amount",
        f"abs(s.repay_amount - s.amount - {_INTEREST}) > 1 + abs({_INTEREST}) * %(interest_percent)s / 100",
        _("The amount, the rate and the dates do not give this second leg."),
        in_roubles(f"s.repay_amount - s.amount - {_INTEREST}"),
    ),
]
DEPOSITS = [
    *usual_doubts(models.Deposit),
    *far_away(models.Deposit, "end"),
    _reused_id("start", "end", "amount"),
]


def _of_deal(sql: str) -> str:
    """Over an amendment's deal `d`, with `others` for the deal's amendments."""
    each = (
        f"SELECT {sql} FROM clients_{kind} d WHERE s.kind = '{kind}' AND (d.account_id, "
        f"d.ref) = (s.account_id, s.deal)"
        for kind in models.DealKind.values
    )
    others = (
        "clients_amendment o WHERE (o.account_id, o.kind, o.deal) = (s.account_id, s.kind, "
        "s.deal) AND NOT o.void"
    )
    return f"({' UNION ALL '.join(each)})".replace("others", others)


AMENDMENT_SIZE = _of_deal(in_roubles("d.amount", "d.currency"))
AMENDMENTS = [
    *usual_doubts(models.Amendment),
    *far_away(models.Amendment, "end"),
    Doubt(
        "date",
        _of_deal(
            """s.date < d.trade_date OR s.date > coalesce((
            SELECT o."end" FROM others AND o.date < s.date AND o."end" IS NOT NULL ORDER BY o.date DESC
                LIMIT 1), d."end")"""
        ),
        _("The deal is not running on this date. After its end, only a new end has any effect."),
    ),
    Doubt(
        "repaid",
        _of_deal("(SELECT sum(o.repaid) FROM others AND o.date <= s.date) > d.amount"),
        _("More is repaid than the deal's principal."),
    ),
]


def unknown_deals(change_set: int) -> Iterator[Breach]:
    for kind, model in ((models.DealKind.REPO, models.Repo), (models.DealKind.LOAN, models.Loan)):
        deal = model.objects.live().filter(account=OuterRef("account"), ref=OuterRef("deal"))
        for row in models.Amendment.objects.live().filter(~Exists(deal), change_set=change_set, kind=kind):
            cause = gettext("Account %(account)s has no %(kind)s with the id %(deal)s.")
            yield row, "deal", cause % {"account": row.account, "kind": kind.label, "deal": row.deal}
