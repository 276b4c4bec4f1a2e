-- Takes every commercial and observer row out of a copy of the warehouse. See plugins/confidentiality.py.
CREATE TEMP TABLE secret_event AS SELECT event_id FROM event WHERE programme <> 'research';
CREATE TEMP TABLE secret_fish AS
SELECT fish_id FROM fish WHERE programme <> 'research' OR event_id IN (FROM secret_event);
CREATE TEMP TABLE secret_vessel AS
SELECT 'event' AS seen_in, vessel_id FROM event WHERE programme <> 'research'
UNION SELECT 'landing', vessel_id FROM landing
UNION SELECT 'catch', vessel_id FROM event SEMI JOIN catch USING (event_id) WHERE programme <> 'research'
UNION SELECT 'length_frequency', vessel_id FROM event SEMI JOIN length_frequency USING (event_id) WHERE programme <> 'research'
UNION SELECT 'fish', vessel_id FROM fish LEFT JOIN event USING (event_id) WHERE fish_id IN (FROM secret_fish);

-- The load's own records were made from all the rows. A table's total gives away too few vessels' part of it.
DELETE FROM audit.reconciliation WHERE table_name IN (
    SELECT seen_in FROM secret_vessel GROUP BY seen_in HAVING count(vessel_id) < getvariable('min_vessels')
);
DELETE FROM audit.rule WHERE EXISTS (
    FROM secret_vessel
    WHERE regexp_matches(concat_ws(' ', reason, settings), '(^|\W)' || regexp_escape(vessel_id) || '(\W|$)')
      AND (TRY_CAST(vessel_id AS DOUBLE) IS NULL OR reason ILIKE '%vessel%')
);
DELETE FROM meta.note WHERE EXISTS (FROM secret_vessel);  -- a remark can quote a record
DELETE FROM audit.finding WHERE programme IS DISTINCT FROM 'research' AND EXISTS (FROM secret_vessel);
DELETE FROM coverage WHERE vessel_id IN (SELECT vessel_id FROM secret_vessel)
                       AND vessel_id NOT IN (SELECT vessel_id FROM trawl_station WHERE vessel_id IS NOT NULL);

DELETE FROM event_area WHERE event_id IN (FROM secret_event);
DELETE FROM raster_sample WHERE event_id IN (FROM secret_event);
DELETE FROM age_reading WHERE fish_id IN (FROM secret_fish);
DELETE FROM prey WHERE fish_id IN (FROM secret_fish);
DELETE FROM fish WHERE fish_id IN (FROM secret_fish);
DELETE FROM length_frequency WHERE event_id IN (FROM secret_event);
DELETE FROM catch WHERE event_id IN (FROM secret_event);
DELETE FROM event WHERE event_id IN (FROM secret_event);
DELETE FROM landing;
DELETE FROM audit.change;  -- it quotes single records

UPDATE meta.fingerprint SET fingerprint = concat_ws(' ', 'without', getvariable('min_vessels'), fingerprint);
