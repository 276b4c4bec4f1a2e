-- A source of catches covers the sources of events that it names, or those that it belongs to, or
-- else those that its rows join.
-- "All species" leaves out any for which the source makes a statement of its own.
INSERT INTO coverage
WITH seen_early AS (
    -- The first catches usually settle it, which saves joining them all.
    SELECT DISTINCT event.source
    FROM event
    SEMI JOIN (FROM catch WHERE source = $source LIMIT 1000) USING (event_id)
),

joined AS (
    FROM seen_early
    UNION
    SELECT other.source
    FROM catch
    JOIN (FROM event ANTI JOIN seen_early USING (source)) AS other USING (event_id)
    WHERE catch.source = $source
)

SELECT source, species_code, $first_year, $last_year, vessel_id
FROM
    (
        FROM (SELECT DISTINCT source FROM event)
        WHERE CASE
            WHEN len($events::VARCHAR[]) > 0 THEN list_contains($events::VARCHAR[], source)
            WHEN $source IN (SELECT source FROM owner)
                THEN source IN (SELECT owner FROM owner WHERE source = $source)
            ELSE source IN (FROM joined)
        END
    ),
    (
        SELECT unnest($species::VARCHAR[]) AS species_code
        UNION
        SELECT species_code
        FROM catch
        WHERE $every_species AND NOT list_contains($named::VARCHAR[], species_code)
    ),
    (
        SELECT unnest($vessels::VARCHAR[]) AS vessel_id
        UNION ALL
        SELECT NULL
        WHERE len($vessels::VARCHAR[]) = 0
    )
ORDER BY ALL;
