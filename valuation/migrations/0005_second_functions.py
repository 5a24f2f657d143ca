from django.db import migrations

FUNCTIONS = """
CREATE FUNCTION valuation_require_controller(person bigint) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (
        SELECT FROM auth_user u WHERE u.id = person AND u.is_active AND (u.is_superuser OR EXISTS (
            SELECT FROM auth_user_groups m JOIN auth_group g ON g.id = m.group_id
            WHERE m.user_id = u.id AND g.name = 'controller'
        ))
    ) THEN
        PERFORM valuation_refuse('only an active controller approves');
    END IF;
END $$;

-- The argument is the column that names the person.
CREATE FUNCTION valuation_by_controller() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM valuation_require_controller((to_jsonb(NEW) ->> TG_ARGV[0])::bigint);
    RETURN NEW;
END $$;

CREATE FUNCTION valuation_override_role() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NEW.state IN ('approved', 'rejected') THEN
        PERFORM valuation_require_controller(NEW.decided_by_id);
    ELSIF NEW.state = 'revoked' THEN
        PERFORM valuation_require_controller(NEW.ended_by_id);
    END IF;
    RETURN NEW;
END $$;

CREATE FUNCTION valuation_not_ahead() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (SELECT date FROM valuation_run WHERE id = NEW.run_id)
       > (clock_timestamp() AT TIME ZONE 'Europe/Moscow')::date THEN
        PERFORM valuation_refuse('a date that has not come is not approved');
    END IF;
    RETURN NEW;
END $$;

CREATE FUNCTION valuation_annul() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    PERFORM pg_advisory_xact_lock(7000001);
    DELETE FROM valuation_approval a USING valuation_run r
    WHERE a.run_id = NEW.run_id AND r.id = a.run_id AND r.date > (a.at AT TIME ZONE 'Europe/Moscow')::date
        AND r.date > (clock_timestamp() AT TIME ZONE 'Europe/Moscow')::date
    RETURNING to_jsonb(a) INTO NEW.approval;
    IF NOT FOUND THEN
        PERFORM valuation_refuse('only the approval of a date that has not come is annulled');
    END IF;
    NEW.at := clock_timestamp();
    RETURN NEW;
END $$;

-- Forgets the holdings carried forward that a change makes untrue.
-- Arguments: whom a row reaches, SQL for that one's id, the date from which a row counts, and which rows matter.
DROP FUNCTION valuation_forget_carried CASCADE;
CREATE FUNCTION valuation_forget() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    changed text := format(
        'SELECT %s AS subject, min(%s) AS day FROM (SELECT * FROM new_rows %s) f WHERE %s GROUP BY 1',
        CASE WHEN TG_ARGV[0] IN ('account', 'instrument') THEN TG_ARGV[1] ELSE '0::bigint' END, TG_ARGV[2],
        CASE TG_OP WHEN 'UPDATE' THEN 'UNION ALL SELECT * FROM old_rows' ELSE '' END, TG_ARGV[3]
    );
BEGIN
    IF NOT EXISTS (SELECT FROM valuation_carried) THEN
        RETURN NULL;
    ELSIF TG_ARGV[0] = 'account' THEN
        EXECUTE format(
            'DELETE FROM valuation_carried c USING (%s) n WHERE c.account_id = n.subject AND c.date >= n.day', changed);
    ELSIF TG_ARGV[0] = 'instrument' THEN
        EXECUTE format(
            'WITH own AS (SELECT i.code, n.day FROM (%s) n JOIN marketdata_instrument i ON i.id = n.subject '
            '             WHERE n.day <= (SELECT max(date) FROM valuation_carried)), '
            'codes AS (SELECT code FROM own UNION SELECT i.code FROM own JOIN marketdata_alias a USING (code) '
            '          JOIN marketdata_instrument i ON i.id = a.instrument_id) '
            'DELETE FROM valuation_carried WHERE date >= (SELECT min(day) FROM own) AND EXISTS ('
            '    SELECT FROM unnest(instruments) code WHERE code IN (SELECT code FROM codes) OFFSET 0)', changed);
    ELSE
        EXECUTE format('DELETE FROM valuation_carried WHERE date >= (SELECT min(day) FROM (%s) n)', changed);
    END IF;
    RETURN NULL;
END $$;
DELETE FROM valuation_carried;

-- The working role owns nothing, so these run as the owner.
CREATE FUNCTION audit_analyze(facts regclass, history regclass) RETURNS void LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    IF (SELECT count(*) FROM pg_class WHERE oid IN (facts, history) AND relpersistence = 'p') = 2 THEN
        EXECUTE format('ANALYZE %s, %s (id, change_set_id)', facts, history);
    END IF;
END $$;
ALTER FUNCTION audit_record SECURITY DEFINER;
ALTER FUNCTION valuation_partition SECURITY DEFINER;

-- A temporary table would otherwise stand in for the real one that a guard consults.
DO $$
DECLARE
    guard regprocedure;
BEGIN
    FOR guard IN
        SELECT oid FROM pg_proc WHERE pronamespace = current_schema::regnamespace AND proname ~ '^(audit|valuation|fees)_'
    LOOP
        EXECUTE format('ALTER FUNCTION %s SET search_path = %I, pg_temp', guard, current_schema);
    END LOOP;
END $$;
"""


class Migration(migrations.Migration):
    dependencies = [("valuation", "0004_shipped_versions"), ("fees", "0002_models")]
    operations = [migrations.RunSQL([FUNCTIONS])]
