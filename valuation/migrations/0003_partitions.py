"""Partition the results by date, and let changes to the inputs invalidate holdings carried forward."""

from django.db import migrations

from audit.frozen import TABLE, after_write, append_only

KEYS = {
    "accountvaluation": "run_id, account_id, date",
    "decision": "run_id, item, key, date",
    "line": "run_id, account_id, position, date",
}
GUARDS = [
    *((model, append_only(name=model)) for model in KEYS),
    ("accountvaluation", after_write(name="accountvaluation_open", call="valuation_while_running()")),
]
PARTITION = """
ALTER TABLE valuation_{model} RENAME TO valuation_unpartitioned;
CREATE TABLE valuation_{model} (LIKE valuation_unpartitioned) PARTITION BY RANGE (date);
DROP TABLE valuation_unpartitioned;
ALTER TABLE valuation_{model} ADD PRIMARY KEY ({key});
"""

# Whose holdings a table's rows go into, from which date, and which of its rows do.
FOLDED = {
    "clients_transfer": ("account", "f.date", "true"),
    "clients_trade": ("account", "f.trade_date", "true"),
    "clients_cashflow": ("account", "f.date", "true"),
    "clients_repo": ("account", "f.end", "true"),
    "marketdata_conversion": ("instrument_id", "f.date", "true"),
    "marketdata_coupon": ("instrument_id", "f.start", "true"),
    "marketdata_face": ("instrument_id", "f.date", "true"),
    "marketdata_quote": ("instrument_id", "f.date", "f.accrued IS NOT NULL"),
    "marketdata_instrument": ("id", "make_date(1, 1, 1)", "true"),
    "marketdata_rate": ("everybody", "f.date", "true"),
}
FORGET = [
    f"CREATE TRIGGER forget_carried_{suffix} {definition.replace(TABLE, table)}"
    for table, arguments in FOLDED.items()
    for suffix, definition in after_write(
        name="forget", call=f"valuation_forget_carried{arguments!r}"
    ).definitions.items()
]


class Migration(migrations.Migration):
    dependencies = [("valuation", "0002_models")]
    operations = [
        *(migrations.RemoveConstraint(model, guard.name) for model, guard in GUARDS),
        *(migrations.RunSQL(PARTITION.format(model=model, key=key)) for model, key in KEYS.items()),
        *(migrations.AddConstraint(model, guard) for model, guard in GUARDS),
        migrations.RunSQL(FORGET),
    ]
