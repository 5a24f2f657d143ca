"""What has happened to a period's inputs since it was last calculated."""

from collections.abc import Iterable

from fees.models import Period
from valuation.sql import array, rows

# Each gives the accounts that a change may reach in period `p`; NULL stands for all of them.
_VALUES = """
    SELECT unnest(CASE WHEN r.scope = '{}' THEN '{NULL}' ELSE r.scope END)
    FROM valuation_approval a JOIN valuation_run r ON r.id = a.run_id
    WHERE a.id > p.last_approval AND r.date BETWEEN p.carried_from AND p.last_day"""
_TERMS = """
    SELECT NULL::bigint FROM fees_tariffterms WHERE change_set_id > p.pin AND first_day <= p.last_day
    UNION ALL
    SELECT NULL FROM marketdata_calendarday
    WHERE change_set_id > p.pin AND date BETWEEN p.carried_from AND p.last_day
    UNION ALL
    SELECT account_id FROM fees_tariffassignment WHERE change_set_id > p.pin AND first_day <= p.last_day
    UNION ALL
    SELECT a.id FROM clients_account a CROSS JOIN LATERAL (
        SELECT * FROM clients_historicalaccount WHERE id = a.id AND change_set_id <= p.pin
        ORDER BY history_id DESC LIMIT 1
    ) was WHERE a.change_set_id > p.pin AND EXISTS (
        SELECT FROM clients_historicalaccount h WHERE h.id = a.id AND h.change_set_id > p.pin
            AND (h.void, greatest(h.opened, p.carried_from), least(h.closed, p.last_day))
            <> (was.void, greatest(was.opened, p.carried_from), least(was.closed, p.last_day))
    )"""


def reached(period: Period) -> set[int] | None:
    """The accounts whose bills may be out of date. None is all of them."""
    if period.pin is None:
        return None
    sql = f"""SELECT DISTINCT c.* FROM fees_period p CROSS JOIN LATERAL ({_VALUES} UNION ALL {_TERMS}) c
        WHERE p.id = %(period)s"""
    accounts = {account for (account,) in rows(sql, {"period": period.pk})}
    return None if None in accounts else accounts


def changed(periods: Iterable[int]) -> dict[int, str]:
    """Those to calculate again, each with why: `values`, `tariffs`, or `partial` if never done in full."""
    sql = f"""SELECT p.id, CASE
            WHEN p.pin IS NULL THEN 'partial'
            WHEN EXISTS ({_VALUES}) THEN 'values'
            WHEN EXISTS ({_TERMS}) THEN 'tariffs'
        END FROM fees_period p WHERE p.id = ANY(%(periods)s::bigint[])"""
    return {period: why for period, why in rows(sql, {"periods": array(periods)}) if why}
