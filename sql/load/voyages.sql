-- The commercial events and landings of each trip_id that stands for several voyages, each with an
-- id of its own.
-- One slip in a date or a vessel splits nothing: it takes two parts that each look like a voyage.
WITH records AS NOT MATERIALIZED (
    SELECT 'event' AS table_name, _row, source, trip_id, vessel_id, date, true AS fished
    FROM event
    WHERE programme = 'commercial' AND trip_id IS NOT NULL
    UNION ALL
    SELECT 'landing', _row, source, trip_id, vessel_id, date, false
    FROM landing
    WHERE trip_id IS NOT NULL
),

suspect AS MATERIALIZED (
    FROM records
    WHERE hash(trip_id) IN (
        SELECT hash(trip_id)
        FROM records
        GROUP BY ALL
        HAVING min(hash(vessel_id)) FILTER (vessel_id IS NOT NULL)
            < max(hash(vessel_id)) FILTER (vessel_id IS NOT NULL)
            OR max(date) - min(date) > $gap_days
    )
),

vessels AS (
    SELECT
        trip_id, vessel_id,
        bool_or(fished) AND NOT bool_and(fished) AS whole,
        min(source) FILTER (fished) AS logbook,
        min(date) AS first_day,
        max(date) AS last_day
    FROM suspect
    WHERE vessel_id IS NOT NULL
    GROUP BY ALL
),

by_vessel AS (
    SELECT trip_id
    FROM vessels
    GROUP BY trip_id
    HAVING count(*) FILTER (whole) > 1
        OR (count(DISTINCT logbook) > 1 AND bool_or(whole))
        OR max(first_day) - min(last_day) > $gap_days
),

-- A record that names no vessel goes with the vessel whose days are nearest.
with_vessel AS (
    SELECT suspect.*, vessels.vessel_id AS vessel
    FROM suspect
    LEFT JOIN (FROM vessels SEMI JOIN by_vessel USING (trip_id)) AS vessels
        ON vessels.trip_id = suspect.trip_id
        AND (
            vessels.vessel_id = suspect.vessel_id
            OR (suspect.vessel_id IS NULL AND date IS NOT NULL)
        )
    QUALIFY row_number() OVER (
        PARTITION BY table_name, _row
        ORDER BY greatest(first_day - date, date - last_day), vessels.vessel_id
    ) = 1
),

with_period AS (
    SELECT
        *,
        CASE
            WHEN date IS NOT NULL
                THEN count(*) FILTER (starts) OVER (PARTITION BY trip_id, vessel ORDER BY date)
        END AS period
    FROM (
        SELECT
            *,
            date - lag(date) OVER (PARTITION BY trip_id, vessel ORDER BY date) > $gap_days AS starts
        FROM with_vessel
    )
),

by_period AS (
    SELECT trip_id, vessel, true AS split
    FROM (
        SELECT
            trip_id, vessel,
            bool_or(fished) AND NOT bool_and(fished) AS whole,
            min(source) FILTER (fished) AS logbook
        FROM with_period
        WHERE period IS NOT NULL
        GROUP BY trip_id, vessel, period
    )
    GROUP BY ALL
    HAVING count(*) FILTER (whole) > 1 OR count(DISTINCT logbook) > 1
),

numbered AS (
    SELECT
        table_name, _row, with_period.trip_id,
        dense_rank() OVER (
            PARTITION BY with_period.trip_id ORDER BY with_period.vessel, if(split, period, 0)
        ) AS voyage
    FROM with_period
    LEFT JOIN by_period
        ON by_period.trip_id = with_period.trip_id
        AND by_period.vessel IS NOT DISTINCT FROM with_period.vessel
)

SELECT table_name, _row, format('{} ({})', trip_id, voyage) AS trip_id
FROM numbered
QUALIFY max(voyage) OVER (PARTITION BY numbered.trip_id) > 1
