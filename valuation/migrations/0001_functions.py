from django.db import migrations

FUNCTIONS = """
CREATE FUNCTION valuation_refuse(why text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'refused: %', why USING ERRCODE = 'integrity_constraint_violation';
END $$;

CREATE FUNCTION valuation_run_life() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF OLD.state <> 'running' THEN
        PERFORM valuation_refuse('a finished run never changes');
    ELSIF (NEW.id, NEW.date, NEW.pin, NEW.engine_version, NEW.what_if_id, NEW.scope, NEW.previous_id, NEW.base_id,
           NEW.actor, NEW.started_by_id, NEW.started_at) IS DISTINCT FROM
          (OLD.id, OLD.date, OLD.pin, OLD.engine_version, OLD.what_if_id, OLD.scope, OLD.previous_id, OLD.base_id,
           OLD.actor, OLD.started_by_id, OLD.started_at) THEN
        PERFORM valuation_refuse('what a run values, and who started it, never changes');
    END IF;
    RETURN NEW;
END $$;

CREATE FUNCTION valuation_while_running() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM (SELECT DISTINCT run_id FROM new_rows) n
        LEFT JOIN valuation_run r ON r.id = n.run_id WHERE r.state IS DISTINCT FROM 'running'
    ) THEN
        PERFORM valuation_refuse('a finished run never changes');
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION valuation_override_life() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    person bigint := (SELECT user_id FROM audit_changeset WHERE id = current_setting('otsenka.change_set')::bigint);
    deciding text[] := '{state,decided_by_id,decided_at,decision_comment,change_set_id}';
    ending text[] := '{state,ended_by_id,ended_at,end_comment,change_set_id}';
BEGIN
    IF TG_OP = 'INSERT' THEN
        IF NEW.state <> 'proposed' OR NEW.proposed_by_id IS DISTINCT FROM person
           OR num_nonnulls(NEW.decided_by_id, NEW.ended_by_id) > 0 THEN
            PERFORM valuation_refuse('an override begins as a proposal by the author of the change set');
        END IF;
    ELSIF OLD.state = 'proposed' AND NEW.state IN ('approved', 'rejected') THEN
        IF person IS NULL OR NEW.decided_by_id IS DISTINCT FROM person OR person = OLD.proposed_by_id THEN
            PERFORM valuation_refuse('an override is decided by a second person');
        ELSIF to_jsonb(NEW) - deciding <> to_jsonb(OLD) - deciding THEN
            PERFORM valuation_refuse('the terms of an override never change');
        END IF;
    ELSIF (OLD.state, NEW.state) IN (('proposed', 'withdrawn'), ('approved', 'revoked')) THEN
        IF person IS NULL OR NEW.ended_by_id IS DISTINCT FROM person THEN
            PERFORM valuation_refuse('an override is revoked by the author of the change set');
        ELSIF to_jsonb(NEW) - ending <> to_jsonb(OLD) - ending THEN
            PERFORM valuation_refuse('the terms of an override never change');
        END IF;
    ELSE
        PERFORM valuation_refuse('the terms of an override never change');
    END IF;
    RETURN NEW;
END $$;

CREATE FUNCTION valuation_version_life() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    change record;
    notice integer;
BEGIN
    SELECT * INTO change FROM audit_changeset WHERE id = current_setting('otsenka.change_set')::bigint;
    IF TG_OP = 'UPDATE' AND OLD.state = 'published' THEN
        PERFORM valuation_refuse('a published version never changes');
    ELSIF NEW.state = 'draft' THEN
        RETURN NEW;
    ELSIF TG_OP = 'INSERT' THEN
        -- Only a methodology that ships with the product arrives published.
        IF change.channel <> 'setup'
           OR EXISTS (SELECT FROM valuation_methodologyversion WHERE methodology_id = NEW.methodology_id) THEN
            PERFORM valuation_refuse('a version begins as a draft');
        END IF;
        RETURN NEW;
    END IF;
    IF change.user_id IS NULL OR NEW.published_by_id IS DISTINCT FROM change.user_id
       OR (NEW.text, NEW.first_day, NEW.notice_days, NEW.void) IS DISTINCT FROM
          (OLD.text, OLD.first_day, OLD.notice_days, false)
       OR EXISTS (
           SELECT FROM valuation_historicalmethodologyversion WHERE id = NEW.id AND history_user_id = change.user_id
       ) THEN
        PERFORM valuation_refuse('a draft is published as it stands, by a second person');
    END IF;
    SELECT max(notice_days) INTO notice FROM valuation_methodologyversion v
    WHERE methodology_id = NEW.methodology_id AND state = 'published' AND NOT EXISTS (
        SELECT FROM valuation_methodologyversion later
        WHERE later.methodology_id = v.methodology_id AND later.state = 'published'
          AND (coalesce(later.first_day, '-infinity'), later.change_set_id, later.id)
            > (coalesce(v.first_day, '-infinity'), v.change_set_id, v.id)
          AND coalesce(later.first_day, '-infinity') <= (change.at AT TIME ZONE 'Europe/Moscow')::date
    );
    IF notice > 0
       AND coalesce(NEW.first_day, '-infinity') < (change.at AT TIME ZONE 'Europe/Moscow')::date + notice THEN
        PERFORM valuation_refuse('a version takes effect only after the notice period');
    END IF;
    RETURN NEW;
END $$;

CREATE FUNCTION valuation_approval_rules() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    run record;
BEGIN
    PERFORM pg_advisory_xact_lock(7000001);
    SELECT * INTO run FROM valuation_run WHERE id = NEW.run_id;
    IF run.state IS DISTINCT FROM 'complete' OR run.what_if_id IS NOT NULL THEN
        PERFORM valuation_refuse('only a complete run that is no what-if is approved');
    ELSIF run.started_by_id = NEW.by_id THEN
        PERFORM valuation_refuse('a run is approved by a second person');
    ELSIF EXISTS (
        SELECT FROM valuation_problem p JOIN valuation_cause c ON c.id = p.cause_id
        WHERE p.run_id = run.id AND c.blocking AND NOT EXISTS (
            SELECT FROM valuation_signoff s JOIN valuation_run r ON r.id = s.run_id
            WHERE (s.cause_id, s.since) = (p.cause_id, p.since) AND (r.id = run.id OR r.id < run.id AND r.scope = '{}')
        )
    ) THEN
        PERFORM valuation_refuse('a blocking problem is open');
    ELSIF EXISTS (
        SELECT FROM valuation_approval a JOIN valuation_run r ON r.id = a.run_id
        WHERE r.date = run.date AND r.id > run.id AND (r.scope = '{}' OR run.scope = '{}' OR r.scope && run.scope)
    ) THEN
        PERFORM valuation_refuse('a later run of this date is approved');
    END IF;
    NEW.at := clock_timestamp();
    RETURN NEW;
END $$;

-- Created apart and then attached, which does not block those who are reading the parent.
CREATE FUNCTION valuation_partition(day date) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    month date := date_trunc('month', day::timestamp);
    parent text;
    part text;
BEGIN
    IF to_regclass('valuation_line' || to_char(month, '_YYYY_MM')) IS NOT NULL THEN
        RETURN;
    END IF;
    PERFORM pg_advisory_xact_lock(7000002);
    FOREACH parent IN ARRAY '{valuation_accountvaluation,valuation_decision,valuation_line}'::text[] LOOP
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

-- Forgets the holdings carried forward that a change makes untrue.
-- Arguments: whether the rows belong to an account, an instrument or everybody; the date from which a row
-- counts; and which rows matter.
CREATE FUNCTION valuation_forget_carried() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    changed text := format(
        '(SELECT * FROM new_rows %s) f',
        CASE TG_OP WHEN 'UPDATE' THEN 'UNION ALL SELECT * FROM old_rows' ELSE '' END
    );
    wanted text := format(
        'WHERE %s AND %s <= (SELECT max(date) FROM valuation_carried)', TG_ARGV[2], TG_ARGV[1]
    );
BEGIN
    IF NOT EXISTS (SELECT FROM valuation_carried) THEN
        RETURN NULL;
    ELSIF TG_ARGV[0] = 'account' THEN
        EXECUTE format(
            'DELETE FROM valuation_carried c USING (SELECT account_id, min(%s) AS day FROM %s %s GROUP BY 1) n '
            'WHERE c.account_id = n.account_id AND c.date >= n.day', TG_ARGV[1], changed, wanted);
    ELSIF TG_ARGV[0] = 'everybody' THEN
        EXECUTE format(
            'DELETE FROM valuation_carried WHERE date >= (SELECT min(%s) FROM %s %s)', TG_ARGV[1], changed, wanted);
    ELSE
        EXECUTE format(
            'WITH n AS (SELECT min(%s) AS day, array_agg(DISTINCT i.code::text) AS codes '
            '           FROM %s JOIN marketdata_instrument i ON i.id = f.%I %s) '
            'DELETE FROM valuation_carried WHERE date >= (SELECT day FROM n) AND EXISTS ('
            '    SELECT FROM unnest(instruments) code WHERE code IN (SELECT unnest(codes) FROM n) OFFSET 0)',
            TG_ARGV[1], changed, TG_ARGV[0], wanted);
    END IF;
    RETURN NULL;
END $$;
"""


class Migration(migrations.Migration):
    initial = True
    dependencies = [("audit", "0001_functions")]
    operations = [migrations.RunSQL([FUNCTIONS])]
