-- A source of catches covers the sources of events that it names, or else those that its rows join.
-- "All species" leaves out any for which the source makes a statement of its own.
INSERT INTO coverage
SELECT source, species_code, $first_year, $last_year, vessel_id
FROM (
    SELECT DISTINCT source FROM event
    WHERE CASE WHEN len($events::VARCHAR[]) > 0 THEN list_contains($events::VARCHAR[], source)
               ELSE event_id IN (SELECT event_id FROM catch WHERE source = $source) END
), (
    SELECT unnest($species::VARCHAR[]) AS species_code
    UNION SELECT species_code FROM catch WHERE $every_species AND NOT list_contains($named::VARCHAR[], species_code)
), (
    SELECT unnest($vessels::VARCHAR[]) AS vessel_id UNION ALL SELECT NULL WHERE len($vessels::VARCHAR[]) = 0
)
ORDER BY ALL;
