"""The triggers that delete the carried holdings which a change to an input makes untrue."""

from typing import Any

from django.apps import apps
from django.db import connection
from psycopg.sql import Literal

from audit.guards import AfterWrite
from audit.models import Fact
from valuation.sql import execute, rows


def install_triggers(**kwargs: Any) -> None:
    """After migrating. They guard only a cache, so they follow the declarations and need no migration."""
    tables = set(connection.introspection.table_names())
    if not rows("SELECT FROM pg_proc WHERE proname = 'valuation_forget' AND pg_function_is_visible(oid)"):
        return
    stale = """SELECT tgname, tgrelid::regclass::text FROM pg_trigger
        WHERE tgfoid = 'valuation_forget'::regproc"""
    statements = [f"DROP TRIGGER {name} ON {table}" for name, table in rows(stale)]
    for model in apps.get_models():
        if issubclass(model, Fact) and model._meta.db_table in tables and model.declared.folded != "false":
            statements += _triggers(model)
    execute(";".join(statements))


def _triggers(model: type[Fact]) -> list[str]:
    declared, statements = model.declared, []
    for number, reach in enumerate(declared.reaches):
        arguments = (reach.whom, reach.subject, declared.folded_from or declared.first_day, declared.folded)
        call = f"valuation_forget({', '.join(Literal(each).as_string() for each in arguments)})"
        definitions = AfterWrite(name="forget", call=call).triggers(model._meta.db_table)
        statements += [f"CREATE TRIGGER forget_{number}_{when} {sql}" for when, sql in definitions.items()]
    return statements
