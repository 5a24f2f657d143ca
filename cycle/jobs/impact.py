"""Trying changed inputs against what has been approved."""

from django.utils.translation import gettext_lazy as _

from cycle.work import Work, job
from valuation.impact import affected_dates, assess


@job("impact", _("Check of approved valuations"))
def check(work: Work) -> None:
    assess()
    if found := affected_dates():
        work.warn(_("Approved dates that need restating: %(dates)s."), dates=[each.date for each in found])
    else:
        work.log(_("No approved valuation is affected."))
