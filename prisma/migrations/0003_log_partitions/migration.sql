-- The two large logs have a partition for each week. The partitions have a schema of their own, which the application's
-- role cannot enter, so they are reached only through the parents and their row-level security.

CREATE SCHEMA partitions;

-- For an event whose week has no partition, as from an agent with a wrong clock.
CREATE TABLE partitions."AuthenticationEvent_rest" PARTITION OF "AuthenticationEvent" DEFAULT;
CREATE TABLE partitions."AccountingEvent_rest" PARTITION OF "AccountingEvent" DEFAULT;

-- Makes the weeks that touch `since` to `until`, and drops those that ended before `oldest`.
CREATE FUNCTION keep_partitions(since timestamptz, until timestamptz, oldest timestamptz) RETURNS void
  LANGUAGE plpgsql SECURITY DEFINER
  SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC'
  -- It must not hold up the logs while it waits for a long transaction. The next run tries again.
  SET lock_timeout = '2s'
AS $$
DECLARE
  parent text;
  week timestamptz;
  name text;
BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('postern partitions'));
  FOREACH parent IN ARRAY ARRAY['AuthenticationEvent', 'AccountingEvent'] LOOP
    FOR week IN SELECT generate_series(date_trunc('week', since), until, '1 week') LOOP
      name := parent || to_char(week, '_YYYYMMDD');
      CONTINUE WHEN to_regclass(format('partitions.%I', name)) IS NOT NULL;
      EXECUTE format('LOCK TABLE partitions.%I', parent || '_rest');
      EXECUTE format('CREATE TABLE partitions.%I (LIKE public.%I)', name, parent);
      EXECUTE format('WITH moved AS (DELETE FROM partitions.%I WHERE at >= %L AND at < %L RETURNING *)
        INSERT INTO partitions.%I SELECT * FROM moved', parent || '_rest', week, week + '1 week', name);
      EXECUTE format('ALTER TABLE public.%I ATTACH PARTITION partitions.%I FOR VALUES FROM (%L) TO (%L)',
        parent, name, week, week + '1 week');
    END LOOP;
    FOR name IN SELECT relname FROM pg_class
      WHERE relnamespace = 'partitions'::regnamespace AND relname ~ ('^' || parent || '_\d{8}$')
    LOOP
      CONTINUE WHEN to_date(right(name, 8), 'YYYYMMDD') + 7 > oldest;
      EXECUTE format('DROP TABLE partitions.%I', name);
    END LOOP;
    EXECUTE format('DELETE FROM partitions.%I WHERE at < %L', parent || '_rest', oldest);
  END LOOP;
END $$;

SELECT keep_partitions(now(), now() + '1 week', '-infinity');
