"""A form for the cost of lots that came in without one."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from audit.errors import Refused
from clients.entering import enter_costs
from clients.models import Transfer
from intake.entering import Entry
from marketdata.models import Instrument, Kind
from portal.forms.entry import EntryForm
from portal.toolkit import formats
from portal.toolkit.fields import TypedFigure


class CostForm(EntryForm):
    """Each transfer has a field of its own, since clients paid different prices."""

    slug, title = "cost", _("Enter the documented cost")
    hint = _("The price of one unit, from the client's documents. Leave a lot empty if it has none.")

    def __init__(self, request: HttpRequest, instrument: Instrument, transfers: Sequence[Transfer]) -> None:
        super().__init__(request)
        self.transfers = {f"lot_{transfer.pk}": transfer for transfer in transfers}
        typed = {name: self._field(instrument, transfer) for name, transfer in self.transfers.items()}
        self.fields = {**typed, **self.fields}

    @staticmethod
    def _field(instrument: Instrument, transfer: Transfer) -> TypedFigure:
        in_percent = instrument.kind == Kind.BOND
        unit = gettext("percent of face") if in_percent else transfer.currency or instrument.currency
        lot = {"quantity": formats.quantity(transfer.quantity), "date": formats.day(transfer.date)}
        return TypedFigure(
            label=f"{transfer.account.code}, {unit}",
            help_text=gettext("Units: %(quantity)s, transferred on %(date)s.") % lot,
            required=False,
        )

    def enter(self, **values: Any) -> Entry:
        typed = {transfer: values.pop(name) for name, transfer in self.transfers.items()}
        if not (costs := {transfer: price for transfer, price in typed.items() if price is not None}):
            raise Refused(gettext("Enter the cost of at least one lot."))
        return enter_costs(costs=costs, **values)
