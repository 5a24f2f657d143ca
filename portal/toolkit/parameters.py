"""What an address asks for. A parameter that makes no sense is refused by name."""

import datetime as dt
from typing import Any

from django import forms
from django.http import HttpRequest, QueryDict
from django.utils.http import urlencode
from django.utils.translation import gettext

from audit.errors import Refused
from portal.toolkit.links import url_of
from valuation.runs.starting import FIRST_DAY, LAST_DAY


def _cleaned(request: HttpRequest, name: str, field: forms.Field) -> Any:
    try:
        return field.clean(request.GET.get(name))
    except forms.ValidationError as invalid:
        message = gettext("The address has a faulty “%(name)s”. %(why)s")
        raise Refused(message % {"name": name, "why": " ".join(invalid.messages)}) from None


def asked_number(request: HttpRequest, name: str) -> int | None:
    return _cleaned(request, name, forms.IntegerField(required=False, min_value=1, max_value=2**62))


def asked_day(request: HttpRequest) -> dt.date | None:
    day = _cleaned(request, "date", forms.DateField(required=False))
    if day and not FIRST_DAY <= day <= LAST_DAY:
        raise Refused(gettext("%(date)s cannot be a valuation date.") % {"date": day})
    return day


def asking(name: str, *args: Any, **parameters: Any) -> str | None:
    """The address with the parameters that have a value, or None where there is no such page."""
    url = url_of(name, *args)
    query = urlencode({key: str(value) for key, value in parameters.items() if value})
    return f"{url}?{query}" if url and query else url


def typed_comment(request: HttpRequest, name: str = "comment") -> str:
    """The database keeps no NUL in text."""
    return request.POST.get(name, "").replace("\0", "")


def chosen_numbers(data: QueryDict, name: str) -> list[int]:
    """The ids that ticked boxes send. One box may stand for several, with commas between."""
    sent = (each for value in data.getlist(name) for each in value.split(","))
    return [int(each) for each in sent if each.isdecimal() and len(each) < 19]
