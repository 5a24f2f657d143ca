from django.db import migrations

FUNCTIONS = """
CREATE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% on % is refused: %', TG_OP, TG_TABLE_NAME, TG_ARGV[0]
        USING ERRCODE = 'integrity_constraint_violation';
END $$;

-- The number is drawn only once the lock is held, so numbers follow commit order.
CREATE FUNCTION audit_open() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_advisory_xact_lock(7000001);
    NEW.id := (SELECT coalesce(max(id), 0) + 1 FROM audit_changeset);
    NEW.at := clock_timestamp();
    NEW.transaction_id := pg_current_xact_id()::text::bigint;
    PERFORM set_config('otsenka.change_set', NEW.id::text, true);
    RETURN NEW;
END $$;

CREATE FUNCTION audit_require() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (
        SELECT FROM (SELECT id, transaction_id FROM audit_changeset ORDER BY id DESC LIMIT 1) latest
        WHERE id::text = current_setting('otsenka.change_set', true)
          AND transaction_id = pg_current_xact_id()::text::bigint
    ) THEN
        RAISE EXCEPTION '% on % is refused: this transaction has no open change set', TG_OP, TG_TABLE_NAME
            USING ERRCODE = 'integrity_constraint_violation';
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION audit_stamp() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    open_id bigint := current_setting('otsenka.change_set')::bigint;
    file_id bigint := NEW.source_id;
    file_row integer := NEW.source_row;
BEGIN
    NEW.change_set_id := OLD.change_set_id;
    NEW.source_id := OLD.source_id;
    NEW.source_row := OLD.source_row;
    IF NEW IS NOT DISTINCT FROM OLD THEN
        RETURN OLD;
    END IF;
    -- A file vouches only for what its own change set wrote.
    IF NOT EXISTS (SELECT FROM audit_sourcefile WHERE id = file_id AND change_set_id = open_id) THEN
        file_id := NULL;
        file_row := NULL;
    END IF;
    NEW.change_set_id := open_id;
    NEW.source_id := file_id;
    NEW.source_row := file_row;
    RETURN NEW;
END $$;

CREATE FUNCTION audit_record() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    change record;
    columns text;
    written text := 'SELECT * FROM new_rows';
BEGIN
    SELECT * INTO change FROM audit_changeset WHERE id = current_setting('otsenka.change_set')::bigint;
    IF TG_OP = 'UPDATE' THEN
        written := written || ' EXCEPT SELECT * FROM old_rows';
    ELSIF EXISTS (
        SELECT FROM (SELECT DISTINCT change_set_id, source_id FROM new_rows) n
        LEFT JOIN audit_sourcefile s ON s.id = n.source_id AND s.change_set_id = change.id
        WHERE n.change_set_id <> change.id OR (n.source_id IS NOT NULL AND s.id IS NULL)
    ) THEN
        RAISE EXCEPTION 'INSERT on % is refused: a row names another change set or its file', TG_TABLE_NAME
            USING ERRCODE = 'integrity_constraint_violation';
    END IF;
    SELECT string_agg(quote_ident(attname), ', ') INTO columns
    FROM pg_attribute WHERE attrelid = TG_RELID AND attnum > 0 AND NOT attisdropped;
    EXECUTE format(
        'INSERT INTO %I (%s, history_date, history_type, history_user_id, history_change_reason) '
        'SELECT %s, $1, $2, $3, $4 FROM (%s) written', TG_ARGV[0], columns, columns, written
    ) USING change.at, CASE TG_OP WHEN 'INSERT' THEN '+' ELSE '~' END, change.user_id, left(change.reason, 100);
    RETURN NULL;
END $$;

-- Arguments: the referring column or expression, the table referred to, and its column.
CREATE FUNCTION audit_refers() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    missing text;
BEGIN
    EXECUTE format(
        'SELECT n.target::text FROM (SELECT DISTINCT %s AS target FROM new_rows) n '
        'WHERE n.target IS NOT NULL AND NOT EXISTS (SELECT FROM %I t WHERE t.%I = n.target)',
        TG_ARGV[0], TG_ARGV[1], TG_ARGV[2]
    ) INTO missing;
    IF missing IS NOT NULL THEN
        RAISE EXCEPTION '% refers to % %, which does not exist', TG_TABLE_NAME, TG_ARGV[1], missing
            USING ERRCODE = 'foreign_key_violation';
    END IF;
    RETURN NULL;
END $$;
"""


class Migration(migrations.Migration):
    initial = True
    operations = [migrations.RunSQL([FUNCTIONS])]
