-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- spoils = ["event.area_swept_km2", "event.distance_km", "event.doorspread_m"]
-- reason = """A survey's areas swept or distances towed cannot be in the units that the mapping \
--     takes them to be."""
-- remedy = """State the column's unit in its source, \
--     as in area_swept_km2 = { column = \"swept\", unit = \"ha\" }."""
-- settings.factor = 1.5
-- settings.between_years = 3.0
-- settings.least_km2 = 0.0002
-- settings.most_km2 = 4.0
-- settings.most_km = 40.0
WITH tows AS (
    SELECT
        _row, source, survey, year, duration_hours, speed_knots, doorspread_m, wingspread_m,
        area_swept_km2 / coalesce(nullif(sets, 0), 1) AS area_km2,
        distance_km / coalesce(nullif(sets, 0), 1) AS distance_km,
        CASE
            WHEN latitude + longitude + end_latitude + end_longitude IS NOT NULL
                THEN staged.km_between(latitude, longitude, end_latitude, end_longitude)
        END AS straight_km,
        trip_id
    FROM event
    WHERE programme = 'research' AND area_swept_km2 > 0
),

-- Medians, so that a few slips do not count.
-- A voyage is judged by itself, since its unit may be its own.
voyages AS (
    SELECT
        source, survey, year, trip_id,
        count(*) AS n,
        median(area_km2) AS area_km2,
        median(distance_km) AS distance_km,
        median(area_km2 / nullif(duration_hours, 0)) AS km2_per_hour,
        median(area_km2 / nullif(distance_km * doorspread_m / 1000, 0)) AS over_doors,
        median(area_km2 / nullif(distance_km * wingspread_m / 1000, 0)) AS over_wings,
        median(distance_km / nullif(1.852 * speed_knots * duration_hours, 0)) AS over_speed,
        median(distance_km / straight_km) FILTER (straight_km > 0.1) AS over_positions
    FROM tows
    GROUP BY source, survey, year, trip_id
    HAVING count(*) >= 3 OR trip_id IS NULL
),

compared AS (
    SELECT
        *,
        area_km2 / quantile_disc(area_km2, 0.5) OVER series AS over_other_years,
        km2_per_hour / quantile_disc(km2_per_hour, 0.5) OVER series AS hourly_over_other_years
    FROM voyages
    WINDOW series AS (PARTITION BY source, survey)
),

faults AS (
    SELECT
        source, survey, year, trip_id,
        CASE
            WHEN staged.is_off(over_doors, $factor)
                AND coalesce(staged.is_off(over_wings, $factor), true)
                THEN format(
                    'the area swept is {:.3g} times the distance towed multiplied '
                    || 'by the doorspread',
                    over_doors
                )
            WHEN distance_km > $most_km
                THEN format(
                    'a typical distance towed is {:,.0f} km, so the area swept is in doubt',
                    distance_km
                )
            WHEN area_km2 NOT BETWEEN $least_km2 AND $most_km2
                THEN format(
                    'a typical area swept is {:.3g} km², which no research trawl sweeps', area_km2
                )
            WHEN staged.is_off(over_speed, $factor)
                AND coalesce(staged.is_off(over_positions, $factor), true)
                THEN format(
                    'the distance towed is {:.3g} times the speed multiplied by the duration, '
                    || 'so the area swept is in doubt',
                    over_speed
                )
            WHEN over_speed IS NULL AND staged.is_off(over_positions, $factor)
                THEN format(
                    'the distance towed is {:.3g} times that from start to end, '
                    || 'so the area swept is in doubt',
                    over_positions
                )
            WHEN staged.is_off(over_other_years, $between_years)
                AND coalesce(staged.is_off(hourly_over_other_years, $between_years), true)
                THEN format(
                    'a typical area swept is {:.3g} times that of the survey''s other tows',
                    over_other_years
                )
        END AS fault
    FROM compared
)

SELECT
    _row,
    'research' AS programme,
    faults.survey,
    list_filter([faults.year], lambda y: y IS NOT NULL) AS years,
    faults.year AS about,
    format(
        'In {}{}{}, {}. A unit may be wrong.',
        coalesce('the survey ' || faults.survey, 'the research tows'),
        coalesce(' of ' || faults.year, ''),
        coalesce(' (trip ' || faults.trip_id || ')', ''),
        fault
    ) AS message
FROM tows
JOIN faults
    ON faults.source = tows.source
    AND faults.survey IS NOT DISTINCT FROM tows.survey
    AND faults.year IS NOT DISTINCT FROM tows.year
    AND faults.trip_id IS NOT DISTINCT FROM tows.trip_id
WHERE fault IS NOT NULL
