"""Resolving a code that has meant different instruments, by the date of the row that names it."""

from django.utils.translation import gettext

from audit.as_of import history_table
from intake.schema import INSTRUMENT
from intake.stage import Rule, Stage, sql_name


def resolve_aliases(stage: Stage, *, last: bool) -> None:
    """Before the stored values are taken, for keys; and `last`, when a correction has its stored date."""
    model = stage.table.model
    if not model.declared.dated:
        return
    day = f's."{model.declared.dated}"'
    for field, column in stage.fields.items():
        name = sql_name(field)
        names_instrument = field.is_relation and field.related_model._meta.label == INSTRUMENT
        if not names_instrument or not stage.select(f"SELECT FROM {stage.name} WHERE {name} < 0 LIMIT 1"):
            continue
        marked = f"JOIN marketdata_alias m ON m.id = -s.{name}"
        own = f"SELECT i.id FROM marketdata_instrument i {marked} AND m.code = i.code"
        meant = f"""SELECT a.instrument_id FROM marketdata_alias a {marked} AND lower(m.code) = lower(a.code)
            WHERE NOT a.void AND {day} BETWEEN a.first_day AND coalesce(a.last_day, 'infinity')
            ORDER BY a.first_day DESC LIMIT 1"""
        # A row that was stored under the code before its alias is corrected where it is.
        other_keys = [
            f"s.{sql_name(key)} IS NOT DISTINCT FROM f.{sql_name(key)}" for key in stage.keys if key != field
        ]
        stored = f"""SELECT f.{name} FROM {stage.facts} f {marked} WHERE f.{name} = ({own})
            AND {" AND ".join(other_keys)}
            AND (SELECT min(change_set_id) FROM {history_table(model)} WHERE id = f.id)
                < (SELECT min(change_set_id) FROM marketdata_historicalalias WHERE id = m.id) LIMIT 1"""
        ways = ", ".join(f"({sql})" for sql in [*[stored] * column.key, meant, own])
        stage.execute(
            f"UPDATE {stage.name} s SET {name} = coalesce({ways}, "
            f"{name}) WHERE {name} < 0 AND {day} IS NOT NULL"
        )
        if last:
            stage.refuse(
                Rule(
                    f"s.{name} < 0", column.name, gettext("This code meant no instrument on the row's date.")
                )
            )
