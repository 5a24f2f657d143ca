"""The inputs behind one account's valuation, as they stood at its pin, with nothing of any other client."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Model, Q
from django.db.models.fields.related import ForeignKey

from audit.as_of import known
from audit.models import Fact
from audit.queries import content_fields, fact_models
from clients.models import Account, Client, Transfer
from valuation.models import Override
from valuation.tenure import Tenure

Cell = str | int | bool | Decimal | dt.date | None
ANOTHER = "*"  # Stands for any other account.


class InputRow(NamedTuple):
    fact: str  # As explanations name it, such as `quote:17`.
    values: dict[str, Cell]
    change_set: int
    entered_at: dt.datetime
    entered_by: str
    sha256: str | None  # Of the file that it came in. The file itself, and its name, may tell of others.
    row: int | None


def input_rows(
    account: int, tenure: Tenure, day: dt.date, pin: int, facts: Iterable[str]
) -> Iterator[tuple[type[Fact], list[InputRow]]]:
    """The account's own rows of this client's time, and the market data among `facts`."""
    named = defaultdict(set)
    for fact in facts:
        name, _colon, pk = fact.partition(":")
        named[name].add(int(pk))
    for model in fact_models().values():
        fields = [field for field in content_fields(model) if field.name != "void"]
        owners = {field.name for field in fields if field.related_model in (Account, Client)}
        if model in (Account, Client, Override) or (owners and not model.declared.reaches):
            continue
        if "account" in owners:
            wanted = Q(account=account) | Q(to_account=account) if model is Transfer else Q(account=account)
            if dated := model.declared.dated:
                last = dt.date.max if model.declared.read_ahead else day
                wanted &= Q(**{f"{dated}__range": (tenure.first_day, min(last, tenure.last_day))})
        elif not owners and model._meta.model_name in named:
            wanted = Q(id__in=named[str(model._meta.model_name)])
        else:
            continue
        related = [field.name for field in fields if isinstance(field, ForeignKey)]
        found = known(model, pin).filter(wanted).select_related("change_set", "source", *related)
        if rows := [_row(model, fields, row, account) for row in found.order_by("id")]:
            yield model, rows


def _row(model: type[Fact], fields: list[Any], row: Any, account: int) -> InputRow:
    def cell(value: Any) -> Cell:
        if isinstance(value, Account) and value.pk != account:
            return ANOTHER
        if isinstance(value, list):
            return " ".join(map(str, value))
        return str(value) if isinstance(value, Model | dt.time) else value

    return InputRow(
        f"{model._meta.model_name}:{row.id}",
        {field.name: cell(getattr(row, field.name)) for field in fields},
        row.change_set_id,
        row.change_set.at,
        row.change_set.actor,
        row.source and row.source.sha256,
        row.source_row,
    )
