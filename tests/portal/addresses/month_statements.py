from audit import roles
from tests.portal.addresses import page, post

ADDRESSES = {
    "account-evidence": page(roles.READ, lambda s: s.statement.account_id, query="date=2024-01-31"),
    "month-statements": page(roles.READ, lambda s: f"{s.statement.date:%Y-%m}"),
    "month-statements-archive": page(roles.READ, lambda s: f"{s.statement.date:%Y-%m}"),
    "month-statements-send": post(roles.START_RUNS, "2024-01"),
}
