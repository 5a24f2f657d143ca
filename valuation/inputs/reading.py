"""From a fact's declaration to the SQL that reads it as the engine's record."""

from functools import cache
from typing import Any, get_args, get_type_hints

from psycopg.sql import Literal

from audit.models import Fact
from audit.queries import fact_models
from marketdata.models import Instrument
from valuation.inputs.aliases import Aliases


def valued_facts() -> list[type[Fact]]:
    return [model for model in fact_models().values() if model.declared.reaches]


@cache
def read_into(holder: type) -> dict[type[Fact], Any]:
    """The facts that fill the fields of the engine's `Book` or `Security`, each with its record's class."""
    fields = get_type_hints(holder)
    return {
        model: get_args(fields[model.declared.read_into])[0]
        for model in valued_facts()
        if model.declared.read_into in fields
    }


def code_of(instrument: str) -> str:
    """A code never changes, so the live table knows it at any pin."""
    return f"coalesce((SELECT code FROM marketdata_instrument WHERE id = {instrument}), '')"


def record_columns(model: type[Fact], record: Any, aliases: Aliases) -> dict[str, str]:
    """SQL over row `f` for each field of the record, in its order."""
    own = {field.name: field for field in model._meta.concrete_fields}

    def column(name: str) -> str:
        if name in model.declared.columns:
            return model.declared.columns[name]
        if name == "fact":
            return f"'{model._meta.model_name}:' || f.id"
        if name not in own:
            return Literal(record._field_defaults[name]).as_string()
        if own[name].related_model is Instrument:
            return code_of(aliases.resolved(model, str(own[name].column)))
        return f'f."{own[name].column}"'

    return {name: column(name) for name in record._fields}
