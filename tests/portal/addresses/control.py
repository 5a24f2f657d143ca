from audit import roles
from tests.portal.addresses import page, post

ADDRESSES = {
    "event-log": page(roles.READ),
    "fee-period-confirm": post(roles.CONFIRM_CHANGES, lambda s: s.fee.period_id, 1),
    "run-annul": post(roles.APPROVE, lambda s: s.account_run.pk),
    "run-confirm": post(roles.CONFIRM_CHANGES, lambda s: s.account_run.pk),
    "second-factor": page(roles.READ),
    "second-factor-set-up": page(roles.READ),
}
