"""A change to any kind of fact, put into words."""

import datetime as dt
import json
from decimal import Decimal
from typing import Any

from django.db.models import JSONField
from django.utils.html import format_html, format_html_join
from django.utils.text import Truncator, capfirst
from django.utils.translation import gettext

from audit.models import Fact
from audit.queries import Action, Change
from portal.toolkit import formats
from portal.toolkit.columns import badge

TONES = {
    Action.ADDED: "neutral",
    Action.CORRECTED: "info",
    Action.VOIDED: "danger",
    Action.RESTORED: "success",
}
SHORT_TEXT = 160
VERBATIM = {"valuation.MethodologyVersion.text", "cycle.ScheduleRecord.options"}


def shown(field: Any, value: Any) -> str:
    """A stored value in the reader's language, with every digit that it has."""
    if value in (None, "", []):
        return formats.NO_VALUE
    if isinstance(field, JSONField):
        return json.dumps(value, ensure_ascii=False, default=str)
    match value:
        case list():
            return ", ".join(shown(field.base_field, item) for item in value)
        case bool():
            return gettext("yes") if value else gettext("no")
        case Decimal():
            places = max(0, -int(value.as_tuple().exponent))
            return formats.number(value, places, places)
        case dt.datetime():
            return formats.moment(value)
        case dt.date():
            return formats.day(value)
    return str(dict(field.flatchoices).get(value, value) if field.choices else value)


def shortened(text: str) -> str:
    return text if len(text) <= SHORT_TEXT else Truncator(text).chars(SHORT_TEXT)


def marked(field: Any, text: str) -> str:
    """What is written in a program's words is set as code."""
    return format_html("<code>{}</code>", text) if str(field) in VERBATIM else text


def shown_marked(field: Any, value: Any) -> str:
    return marked(field, shown(field, value))


def name_of(change: Change) -> str:
    """The fact's key, which is how files and people know it; lacking one, its number and what it is about."""
    if keys := change.model.key_fields():
        return " · ".join(shown(field, value) for field, value in change.values() if field.name in keys)
    subjects = [str(value) for _field, value in change.values() if isinstance(value, Fact)]
    return " · ".join([f"#{change.version.id}", *subjects])


def action_badge(change: Change) -> str:
    return badge(change.action.label, TONES[change.action])


def differences(change: Change, short: bool = False) -> str:
    """Each field with its old and its new value. Short, a new row's fields run on in one line."""

    def text(field: Any, value: Any) -> str:
        said = shortened(shown(field, value)) if short else shown(field, value)
        return marked(field, said)

    found = change.differences()
    if change.previous is None and short:
        pairs = ((d.field.verbose_name, text(d.field, d.after)) for d in found)
        line = format_html_join("; ", '<span class="muted">{}:</span> {}', pairs)
        return format_html('<span class="brief">{}</span>', line)
    row = (
        "<dt>{0}</dt><dd><del>{1}</del> → <ins>{2}</ins></dd>"
        if change.previous
        else "<dt>{0}</dt><dd>{2}</dd>"
    )
    rows = ((capfirst(d.field.verbose_name), text(d.field, d.before), text(d.field, d.after)) for d in found)
    return format_html('<dl class="changes">{}</dl>', format_html_join("", row, rows))


def side(change: Change, *, after: bool) -> str:
    """One side of the differences as plain text, for a spreadsheet."""
    if change.previous is None and not after:
        return ""
    return "; ".join(
        f"{d.field.verbose_name}: {shown(d.field, d.after if after else d.before)}"
        for d in change.differences()
    )
