from django.db import migrations

FUNCTIONS = """
CREATE FUNCTION fees_posting_rules() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    broken text;
BEGIN
    PERFORM pg_advisory_xact_lock(7000001);
    IF EXISTS (
        SELECT FROM auth_user u WHERE u.id IN (SELECT by_id FROM new_rows) AND NOT (u.is_active AND (
            u.is_superuser OR EXISTS (
                SELECT FROM auth_user_groups m JOIN auth_group g ON g.id = m.group_id
                WHERE m.user_id = u.id AND g.name = 'controller'
            )
        ))
    ) THEN
        PERFORM valuation_refuse('a fee is approved by a controller');
    END IF;
    WITH approved AS MATERIALIZED (
        SELECT max(r.date) AS last_day FROM valuation_approval a JOIN valuation_run r ON r.id = a.run_id
    )
    SELECT min(CASE
        WHEN f.calculated_by_id = n.by_id THEN 'a fee is approved by a second person'
        WHEN (f.account_id, f.period_id, f.sequence) <> (n.account_id, n.period_id, n.sequence)
            OR f.total - f.amount <> (
                SELECT coalesce(sum((SELECT amount FROM fees_fee WHERE id = e.fee_id)), 0) FROM fees_posting e
                WHERE (e.account_id, e.period_id) = (n.account_id, n.period_id) AND e.id <> n.id
            ) THEN 'the postings of a period add up to its fee'
        WHEN n.date <= greatest(p.last_day, (SELECT last_day FROM approved))
            THEN 'a fee is posted after its period and after every approved date'
        WHEN f.amount <> 0 AND NOT EXISTS (
            SELECT FROM clients_cashflow c WHERE c.id = n.cash_flow_id AND NOT c.void
                AND (c.account_id, c.date, c.currency, c.amount) = (n.account_id, n.date, 'RUB', -f.amount)
        ) THEN 'the cash movement of a fee matches it'
    END) INTO broken
    FROM new_rows n JOIN fees_period p ON p.id = n.period_id
    CROSS JOIN LATERAL (SELECT * FROM fees_fee WHERE id = n.fee_id OFFSET 0) f;
    IF broken IS NOT NULL THEN
        PERFORM valuation_refuse(broken);
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION fees_keep_cash() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM fees_posting WHERE cash_flow_id = OLD.id) THEN
        RAISE EXCEPTION '% is an approved fee, which only an adjustment changes', OLD.ref
            USING ERRCODE = 'integrity_constraint_violation';
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER keep_fees BEFORE UPDATE ON clients_cashflow FOR EACH ROW
WHEN (OLD IS DISTINCT FROM NEW) EXECUTE FUNCTION fees_keep_cash();
"""


class Migration(migrations.Migration):
    initial = True
    dependencies = [("valuation", "0004_shipped_versions")]
    operations = [migrations.RunSQL([FUNCTIONS])]
