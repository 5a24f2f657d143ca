"""Reading the replies of the Moscow Exchange's information server, ISS. Nothing here touches the database."""

from django.utils.translation import gettext

from marketdata.calendar import TradingCalendar
from marketdata.feeds.documents import BadReply, listed
from marketdata.feeds.iss.blocks import Blocks, parse
from marketdata.feeds.iss.bondization import read_bondization
from marketdata.feeds.iss.curve import read_curve
from marketdata.feeds.iss.lists import FORMS, read_list
from marketdata.feeds.iss.prices import read_history, read_snapshot
from marketdata.feeds.iss.reply import Reply
from marketdata.feeds.iss.terms import read_description

__all__ = ["Blocks", "Reply", "parse", "read"]


def read(blocks: Blocks, calendar: TradingCalendar) -> Reply:
    """Tell the kind of reply by its blocks, and read it."""
    for block in FORMS.keys() & blocks.keys():
        return read_list(block, blocks[block])
    if _is_dictionary(blocks):
        raise BadReply(
            gettext("It is the exchange's dictionary of markets, boards or columns, not market data.")
        )
    if "history" in blocks:
        return read_history(blocks["history"])
    if "params" in blocks:
        return read_curve(blocks["params"])
    if "description" in blocks:
        return read_description(blocks["description"])
    if blocks.keys() & {"coupons", "amortizations", "offers"}:
        return read_bondization(blocks)
    if "marketdata" in blocks:
        return read_snapshot(blocks.get("securities", []), blocks["marketdata"], calendar)
    raise BadReply(_why_not(blocks))


def _is_dictionary(blocks: Blocks) -> bool:
    """A dictionary of columns has blocks named after the ones that it describes."""
    return "engines" in blocks or any("SHORT_TITLE" in rows[0] for rows in blocks.values() if rows)


def _why_not(blocks: Blocks) -> str:
    if "secstats" in blocks:
        return gettext("It holds session statistics, which carry no date. Load a snapshot or the history.")
    if "wap_rates" in blocks:
        return gettext(
            "It holds weighted average currency rates, which no methodology uses. "
            "Load the currency market's history or the Bank of Russia's table."
        )
    if list(blocks) == ["boards"]:
        return gettext("It lists boards but lacks the block “description” that says what the security is.")
    if any("SECID" in row for row in blocks.get("securities", [])[:1]):
        return gettext("It lists securities but lacks the block “marketdata” that dates a snapshot.")
    return gettext("It is not a kind of reply that is read (blocks: %(blocks)s).") % {
        "blocks": listed([ascii(name[:30]) for name in blocks]) or "—"
    }
