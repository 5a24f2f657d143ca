"""A period's result on the account's page. The statement's own function gives the figures."""

import datetime as dt
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from clients.models import Account
from portal.toolkit.charts import Chart, Mark, Series
from reporting.document import Result, ResultWorking
from reporting.printing import results
from reporting.queries import latest_statements
from reporting.statements import period_result
from valuation.models import Run
from valuation.tenure import tenures_on


class PeriodForm(forms.Form):
    """The period's end is the page's own date."""

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__(data)
        self.fields["from"] = forms.DateField(label=_("Period begins"))
        self.fields["date"] = forms.DateField(label=_("Valuation date"))


def shown_result(result: Result, working: ResultWorking) -> dict[str, Any]:
    """For `accounts/result.html`."""
    points = working.values
    marks = {
        at: Mark(gettext("incomplete"), "danger") for at, point in enumerate(points) if not point.complete
    }
    series = Series(gettext("Value, ₽"), [point.total for point in points], marks)
    alerts = results.alerts(working)
    if not points[0].complete:
        alerts.append(gettext("The opening value is incomplete: it leaves out lines with no value."))
    return {
        "lead": results.lead(result, working),
        "figures": results.figures(result, working),
        "alerts": alerts,
        "chart": Chart(
            "line", gettext("Value over the period, ₽"), [point.date for point in points], [series]
        ),
    }


def result_context(request: HttpRequest, account: Account, run: Run) -> dict[str, Any]:
    """By default, from the first of the month, or from when the account became this client's."""
    usual = max(run.date.replace(day=1), tenures_on(run.date, [account.pk])[account.pk].first_day)
    form = PeriodForm({"from": request.GET.get("from") or usual, "date": run.date})
    context: dict[str, Any] = {"period_form": form}
    if not form.is_valid():
        return context
    first_day: dt.date = form.cleaned_data["from"]
    try:
        found = period_result(account=account, day=run.date, first_day=first_day, run=run)
    except Refused as refusal:
        form.add_error("from", str(refusal))
        return context
    if found:
        context["result"] = shown_result(*found)
        issued = latest_statements([account.pk], first_day, run.date).get(account.pk)
        if issued and issued.run_id <= run.pk and issued.document.result not in (None, found[0]):
            context["issued_otherwise"] = issued
    return context
