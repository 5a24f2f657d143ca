"""Store an account's lines in one row. Those already stored stay where they are, and a view shows both."""

import django.contrib.postgres.fields
from django.db import migrations, models

from audit.frozen import after_write, append_only

PARTITION = """
ALTER TABLE valuation_packedlines RENAME TO valuation_unpartitioned;
CREATE TABLE valuation_packedlines (LIKE valuation_unpartitioned) PARTITION BY RANGE (date);
DROP TABLE valuation_unpartitioned;
ALTER TABLE valuation_packedlines ADD PRIMARY KEY (run_id, account_id, date);

CREATE OR REPLACE FUNCTION valuation_partition(day date) RETURNS void LANGUAGE plpgsql SECURITY DEFINER AS $$
DECLARE
    month date := date_trunc('month', day::timestamp);
    parent text;
    part text;
BEGIN
    IF to_regclass('valuation_packedlines' || to_char(month, '_YYYY_MM')) IS NOT NULL THEN
        RETURN;
    END IF;
    PERFORM pg_advisory_xact_lock(7000002);
    FOREACH parent IN ARRAY '{valuation_accountvaluation,valuation_decision,valuation_packedlines}'::text[] LOOP
        part := parent || to_char(month, '_YYYY_MM');
        CONTINUE WHEN EXISTS (
            SELECT FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhrelid
            WHERE i.inhparent = parent::regclass AND c.relname = part
        );
        EXECUTE format('CREATE TABLE %I (LIKE %I INCLUDING ALL)', part, parent);
        EXECUTE format('ALTER TABLE %I ATTACH PARTITION %I FOR VALUES FROM (%L) TO (%L)',
                       parent, part, month, (month + interval '1 month')::date);
        EXECUTE format('CREATE TRIGGER keep BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %I FOR EACH STATEMENT '
                       'EXECUTE FUNCTION audit_refuse(''its rows never change'')', part);
    END LOOP;
END $$;
DO $$ BEGIN
    EXECUTE format('ALTER FUNCTION valuation_partition SET search_path = %I, pg_temp', current_schema);
END $$;
"""

# `decision_keys` lets a search of a whole run pass over an account without unpacking it.
VIEW = """
CREATE TRIGGER line_closed BEFORE INSERT ON valuation_line FOR EACH STATEMENT
EXECUTE FUNCTION audit_refuse('its rows never change');

CREATE VIEW valuation_anyline AS
SELECT run_id, account_id, date, position, decision_key, item, step, quantity, value, kind, amount, deal, detail,
    ARRAY[decision_key] AS decision_keys
FROM valuation_line
UNION ALL
SELECT p.run_id, p.account_id, p.date, (l.n - 1)::int, p.decision_keys[l.n],
    split_part(l.cells, chr(31), 1),
    nullif(split_part(l.cells, chr(31), 2), ''),
    nullif(split_part(l.cells, chr(31), 3), '')::numeric,
    nullif(split_part(l.cells, chr(31), 4), '')::numeric,
    coalesce(nullif(split_part(l.cells, chr(31), 5), ''), 'security'),
    nullif(split_part(l.cells, chr(31), 6), '')::numeric,
    nullif(split_part(l.cells, chr(31), 7), ''),
    nullif(split_part(l.cells, chr(31), 8), ''),
    p.decision_keys
FROM valuation_packedlines p CROSS JOIN LATERAL unnest(string_to_array(p.lines, chr(30))) WITH ORDINALITY l(cells, n);
"""


def loose(model: str) -> models.ForeignKey:
    return models.ForeignKey(model, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")


def key(*fields: str) -> models.CompositePrimaryKey:
    return models.CompositePrimaryKey(*fields, blank=True, editable=False, primary_key=True, serialize=False)


class Migration(migrations.Migration):
    dependencies = [("valuation", "0008_fair_value")]
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameModel("Line", "UnpackedLine"),
                migrations.AlterModelTable("UnpackedLine", "valuation_line"),
            ]
        ),
        migrations.CreateModel(
            "PackedLines",
            [
                ("pk", key("run", "account", "date")),
                ("run", loose("valuation.run")),
                ("account", loose("clients.account")),
                ("date", models.DateField()),
                (
                    "decision_keys",
                    django.contrib.postgres.fields.ArrayField(models.BigIntegerField(null=True)),
                ),
                ("lines", models.TextField(help_text="In the form that `runs.writing` describes.")),
            ],
        ),
        migrations.RunSQL([PARTITION]),
        migrations.AddConstraint("packedlines", append_only(name="packedlines")),
        migrations.AddConstraint(
            "packedlines", after_write(name="packedlines_open", call="valuation_while_running()")
        ),
        migrations.RunSQL([VIEW]),
        migrations.CreateModel(
            "Line",
            [("pk", key("run", "account", "position", "date"))],
            options={"managed": False, "db_table": "valuation_anyline"},
        ),
    ]
