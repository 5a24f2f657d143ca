"""Problems of a run as a whole, which no line would raise."""

from decimal import Decimal

from audit.as_of import known_sql
from clients.models import Account
from marketdata.money import ZERO
from valuation.calculation import Calculation
from valuation.engine.checks import no_feed
from valuation.engine.problems import Cause, Code, cause
from valuation.inputs.versions import accounts_on, versions_in_force
from valuation.models import Run
from valuation.plausibility.checks import implausible
from valuation.plausibility.scene import LATELY
from valuation.sql import rows


def book_problems(run: Run) -> dict[Cause, Decimal]:
    """Each with the roubles that it touches."""
    found = {no_feed(run.price_day): ZERO} if run.coverage["all"] == "missing" else {}
    if run.engine_version != "1":  # Which made none of these checks.
        found |= implausible(run)
    return found if run.scope or run.what_if_id else found | _closed_with_assets(run)


def _closed_with_assets(run: Run) -> dict[Cause, Decimal]:
    """An account leaves the book after its closing day, and whatever it still held would go unseen."""
    closed = rows(
        known_sql(
            Account, run.pin, "f.closed, f.id, f.code", where="f.closed >= %(since)s AND f.closed < %(day)s"
        ),
        {"since": run.previous.date if run.previous else run.date - LATELY, "day": run.date},
    )
    found = {}
    for day in {row[0] for row in closed}:
        codes = {account: code for closed_on, account, code in closed if closed_on == day}
        in_force = versions_in_force(run.pin, day)
        valued = [
            account
            for account, methodology in accounts_on(run.pin, day, codes).items()
            if methodology in in_force
        ]
        for account, _, _, result in Calculation(pin=run.pin, day=day).value(valued):
            if result.lines:
                found[cause(Code.CLOSED_WITH_ASSETS, codes[account], date=day)] = abs(result.total)
    return found
