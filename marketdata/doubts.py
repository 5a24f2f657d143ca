"""What is unlikely in market data. Such rows are stored, with a warning."""

from collections.abc import Iterator

from django.db.models import OuterRef, Subquery, Sum
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from intake.doubts import look_alike, usual_doubts
from intake.schema import Doubt
from intake.voiding import Breach
from marketdata import models


def face_on(day: str) -> str:
    """Of instrument `i`."""
    return f"""coalesce((SELECT face FROM marketdata_face WHERE instrument_id = i.id AND date <= {day}
        AND NOT void
        ORDER BY date DESC LIMIT 1), i.face)"""


def bond_price(column: str, figure: str = "") -> Doubt:
    return Doubt(
        column,
        f"i.kind = 'bond' AND {figure or f's.{column}'} > %(bond_price_percent)s",
        _("A bond's price is a percentage of its face, and this looks like money."),
    )


INSTRUMENTS = [
    look_alike(models.Instrument),
    Doubt(
        "isin",
        """s.isin <> '' AND s.isin IN (
            SELECT isin FROM marketdata_instrument o WHERE NOT void
                AND code NOT IN (SELECT code FROM marketdata_alias WHERE NOT void AND instrument_id <> o.id)
            GROUP BY 1 HAVING count(*) > 1)""",
        _("Another code has the same ISIN. If they are one security, add an alias."),
    ),
    Doubt(
        "isin",
        """b.isin NOT IN ('', s.isin) AND s.isin <> '' AND (EXISTS (SELECT FROM clients_trade
            WHERE instrument_id = s.id)
            OR EXISTS (SELECT FROM clients_transfer WHERE instrument_id = s.id))""",
        _(
            "Clients have dealt in this instrument, and it now has another ISIN. "
            "A reused code needs an alias."
        ),
        of_corrections=True,
    ),
]
COUPONS = [
    Doubt(
        "amount",
        f"""s.amount * 36500 > %(coupon_percent)s * greatest(s."end" - s.start,
            91) * nullif({face_on("s.start")}, 0)""",
        _("The coupon is too large for one bond: it may be a whole holding's."),
    ),
    Doubt("rate", "s.rate > %(coupon_percent)s", _("The rate is percent a year, and this looks like money.")),
]
QUOTES = [
    Doubt("bid", "s.bid > s.ask", _("The bid is above the ask.")),
    Doubt(
        "close",
        """s.currency IN ('GBP', 'GBX') AND s.close > 0 AND (
            SELECT greatest(close, s.close) / least(close, s.close) BETWEEN 70 AND 140 FROM marketdata_quote q
            WHERE (q.instrument_id, q.venue_id, q.board, q.currency) = (s.instrument_id, s.venue_id,
                s.board, s.currency)
                AND q.date < s.date AND q.close > 0 AND NOT q.void ORDER BY q.date DESC LIMIT 1)""",
        _("The price moves about a hundredfold: pence and pounds may be mixed."),
    ),
    Doubt(
        "",
        """least(market_price, last, open, close, bid, ask, indicative, nav, weighted_price,
            market_price_2) < 0""",
        _("A price is negative."),
    ),
    bond_price("", "greatest(market_price, last, close, bid, indicative, weighted_price, market_price_2)"),
    Doubt("date", "s.date > current_date + 2", _("The date has not come yet: its year may be mistyped.")),
    Doubt("", "least(turnover, trade_count) < 0", _("Turnover or the number of trades is negative.")),
]
SPREADS = [
    *usual_doubts(models.Spread),
    Doubt(
        "spread",
        "abs(s.spread) >= %(coupon_percent)s / 2",
        _("A spread is in percentage points, and this looks like basis points."),
    ),
]
CURVES = [
    *usual_doubts(models.Curve),
    Doubt("b1", "abs(s.b1) < 100", _("B1 is in basis points, and this looks like percent.")),
]


def excess_cost_shares(change_set: int) -> Iterator[Breach]:
    spin_offs = models.Conversion.objects.live().filter(cost_share__isnull=False)
    same_day = spin_offs.filter(instrument=OuterRef("instrument"), date=OuterRef("date")).values("date")
    whole = Subquery(same_day.annotate(whole=Sum("cost_share")).values("whole"))
    for row in spin_offs.filter(change_set=change_set).annotate(whole=whole).filter(whole__gt=100):
        yield row, "cost_share", gettext("The spin-offs of one day take more than the whole cost.")
