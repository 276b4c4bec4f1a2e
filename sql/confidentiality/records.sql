-- The records that are confidential: each commercial or observer event, and each piece of catch.
-- A catch and the landing that holds it are the same fish, so they are one record, which both kinds
-- of table add up.

-- A vessel's id without what may vary in its spelling.
CREATE OR REPLACE TEMP MACRO vessel_name(id) AS
    nullif(
        regexp_replace(
            staged.label(
                regexp_replace(
                    id::VARCHAR, '(?i)^\W*[fm][./ ]?v[\W_]+|[\W_]+[fm][./ ]?v\W*$', '', 'g'
                )
            ),
            '^(unknown|unk|unnamed|none|na|notrecorded|notknown|missing|other|confidential|0)$', ''
        ),
        ''
    );

CREATE OR REPLACE TEMP TABLE vessel AS
SELECT vessel_id, vessel_name(vessel_id) AS vessel
FROM (
    SELECT vessel_id
    FROM event
    WHERE programme <> 'research'
    UNION
    SELECT vessel_id
    FROM landing
);

CREATE OR REPLACE TEMP TABLE vessel_record AS
WITH fishing AS NOT MATERIALIZED (
    SELECT
        event_id, programme, vessel, trip_id, date,
        coalesce(fishing_year, year) AS year,
        area, method
    FROM event
    LEFT JOIN vessel USING (vessel_id)
    WHERE programme <> 'research'
),

weighed AS (
    -- A species that is only ever counted is judged by its numbers.
    SELECT species_code
    FROM catch
    SEMI JOIN fishing USING (event_id)
    GROUP BY species_code
    HAVING sum(weight_kg) > 0
),

caught AS (
    SELECT
        fishing.*, species_code,
        sum(if(species_code IN (FROM weighed), weight_kg, number)) AS amount
    FROM catch
    JOIN fishing USING (event_id)
    GROUP BY ALL
    HAVING amount > 0
),

landed AS (
    SELECT
        _row AS landing_row,
        vessel, trip_id, date,
        coalesce(fishing_year, year(date)) AS year,
        stock, state, species_code,
        green_weight_kg AS amount
    FROM landing
    LEFT JOIN vessel USING (vessel_id)
    WHERE green_weight_kg > 0
),

trips AS (
    SELECT trip_id, species_code
    FROM caught
    WHERE programme = 'commercial' AND trip_id IS NOT NULL
    INTERSECT
    SELECT trip_id, species_code
    FROM landed
),

-- Catches and landings are matched by trip; or else by vessel and year.
catches AS (
    SELECT
        caught.*,
        trips.trip_id IS NOT NULL AS by_trip,
        hash(
            species_code, programme, if(by_trip, trips.trip_id, concat(vessel, ' ', year)), by_trip
        ) AS lot
    FROM caught
    LEFT JOIN trips USING (trip_id, species_code)
),

landings AS (
    SELECT
        landed.*,
        trips.trip_id IS NOT NULL AS by_trip,
        hash(
            species_code, 'commercial',
            if(by_trip, trips.trip_id, concat(vessel, ' ', year)),
            by_trip
        ) AS lot
    FROM landed
    LEFT JOIN trips USING (trip_id, species_code)
),

lots AS (
    SELECT lot, caught_kg, landed_kg
    FROM (
        SELECT
            lot,
            any_value(by_trip) AS by_trip,
            sum(amount) AS caught_kg
        FROM catches
        GROUP BY lot
    )
    JOIN (SELECT lot, sum(amount) AS landed_kg FROM landings GROUP BY lot) USING (lot)
    WHERE by_trip OR landed_kg / caught_kg BETWEEN 1 / 1.5 AND 1.5
),

-- Each takes up a stretch of its lot, in kilograms landed.
-- A piece is where a catch's stretch meets a landing's.
catch_stretch AS (
    SELECT
        catches.*,
        amount * landed_kg / caught_kg AS kg,
        sum(kg) OVER (PARTITION BY lot ORDER BY area, date, event_id) AS upto
    FROM catches
    JOIN lots USING (lot)
),

landing_stretch AS (
    SELECT
        landings.*,
        sum(amount) OVER (PARTITION BY lot ORDER BY stock, date, state, landing_row) AS upto
    FROM landings
    SEMI JOIN lots USING (lot)
),

pieces AS (
    SELECT
        event_id, programme,
        coalesce(c.vessel, l.vessel) AS vessel,
        c.date, c.year, area, method, c.species_code, landing_row, stock, state,
        least(c.upto, l.upto) - greatest(c.upto - c.kg, l.upto - l.amount) AS amount
    FROM catch_stretch AS c
    JOIN landing_stretch AS l USING (lot)
    WHERE least(c.upto, l.upto) - greatest(c.upto - c.kg, l.upto - l.amount) > 1e-9 * l.upto
),

records AS (
    SELECT 'event' AS kind, * EXCLUDE (trip_id), 1.0::DOUBLE AS amount
    FROM fishing
    UNION ALL BY NAME
    SELECT 'catch' AS kind, *
    FROM pieces
    UNION ALL BY NAME
    SELECT 'catch' AS kind, * EXCLUDE (trip_id, by_trip, lot)
    FROM catches
    ANTI JOIN lots USING (lot)
    UNION ALL BY NAME
    SELECT 'catch' AS kind, 'commercial' AS programme, * EXCLUDE (trip_id, by_trip, lot)
    FROM landings
    ANTI JOIN lots USING (lot)
),

-- A record is known from one release to the next by what it says, since an extract may number its
-- rows afresh.
described AS (
    SELECT
        *,
        md5_number_lower(
            concat_ws(
                '|', kind, programme, vessel, date, year, area, method, species_code, stock, state,
                round(amount, 4)
            )
        ) AS content
    FROM records
)

-- Its likeness leaves out the labels too, since an extract may respell or recode them.
SELECT
    kind, event_id, species_code, landing_row, programme, year, area, stock, method, vessel, amount,
    md5_number_lower(
        concat_ws('|', programme, date, year, species_code, round(amount, 4))
    ) AS likeness,
    content // 2
        + row_number() OVER (PARTITION BY content ORDER BY event_id, landing_row)::UBIGINT AS record
FROM described;
