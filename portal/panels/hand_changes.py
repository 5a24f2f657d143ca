"""The changes by hand that an approver is asked to vouch for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import django_tables2 as tables
from django.contrib.auth.models import User
from django.http import HttpRequest
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.queries import Change, changes_of
from audit.roles import CONFIRM_CHANGES, may
from portal.panels.audit_tables import ChangeTable
from portal.toolkit import formats
from portal.toolkit.columns import badge
from portal.wording import fact_changes
from valuation.hand_changes import HandChange, Roubles

Measure = Callable[[Sequence[HandChange]], Mapping[HandChange, Roubles]]


@dataclass(slots=True)
class _Row:
    """One version of a fact. It is read only when its page is shown."""

    reaches: list[HandChange]
    change: Change | None = None
    roubles: Roubles | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self.change, name)


class HandChangeTable(ChangeTable):
    name = "by-hand"
    title = _("Changes by hand since the last approval")
    filters = None  # type: ignore[assignment]
    page_size = 10
    empty = _("Nothing was changed by hand")

    effect = tables.Column(_("Effect, ₽"), accessor="label", attrs={"cell": {"class": "num"}})

    def __init__(
        self, request: HttpRequest, changes: Sequence[HandChange], measure: Measure, unmeasured_url: str = ""
    ) -> None:
        rows: dict[Any, _Row] = {}
        for change in changes:
            rows.setdefault(change[:3], _Row([])).reaches.append(change)
        super().__init__(request, list(rows.values()))
        self.measure, self.unmeasured_url, self.count = measure, unmeasured_url, len(rows)
        user = cast(User, request.user)
        self.may_confirm = may(user, CONFIRM_CHANGES) and any(
            not c.confirmed and c.author != user.pk for c in changes
        )

    def prepare(self, records: list[_Row]) -> None:
        measured = self.measure([change for row in records for change in row.reaches])
        for model in {row.reaches[0].model for row in records}:
            own = [row for row in records if row.reaches[0].model is model]
            found = changes_of(model, [row.reaches[0].version for row in own])
            for row in own:
                row.change = found[row.reaches[0].version]
                # The first way in which a row reaches accounts takes in those that it gives lots to.
                row.roubles = max(
                    filter(None, map(measured.get, row.reaches)),
                    key=lambda r: r.rises - r.falls,
                    default=None,
                )

    def render_action(self, record: Any) -> str:
        confirmed = badge(gettext("confirmed"), "success") if record.reaches[0].confirmed else ""
        return format_html("{} {}", fact_changes.action_badge(record), confirmed)

    def render_effect(self, record: _Row) -> str:
        if record.roubles is None and self.unmeasured_url:
            return format_html('<a href="{}">{}</a>', self.unmeasured_url, gettext("Work out"))
        if record.roubles is None:
            return formats.NO_VALUE
        sums = [side for side in record.roubles if side] or [record.roubles.rises]
        return format_html_join("", "<div>{}</div>", ([formats.signed_money(side)] for side in sums))
