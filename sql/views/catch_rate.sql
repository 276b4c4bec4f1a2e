-- One row per event and species that was looked for, with zeros filled in. See the table coverage.
-- caught: Whether any was caught.
-- weight_kg: Whole weight: zero if none was caught, null if caught but not weighed.
-- number: Number of fish: zero if none was caught, null if caught but not counted.
-- kg_per_km2: Weight per area swept between the doors.
-- number_per_km2: Number per area swept between the doors.
-- kg_per_hour: Weight per hour fished.
-- number_per_1000_hooks: Number per thousand hooks.
-- unfit_for: The uses from which grooming barred the event or its catch.
WITH looked_for AS (
    SELECT event.*, covered.species_code
    FROM event
    JOIN (
        SELECT
            source, species_code,
            list({'first': first_year, 'last': last_year, 'vessel': vessel_id}) AS periods
        FROM coverage
        GROUP BY ALL
    ) AS covered USING (source)
    WHERE len(
        [
            1
            FOR period IN periods
            IF (period.first IS NULL OR year >= period.first)
            AND (period.last IS NULL OR year <= period.last)
            AND (period.vessel IS NULL OR vessel_id = period.vessel)
        ]
    ) > 0
      AND NOT list_contains(event.unfit_for, 'catch_rate')
),

filled AS (
    SELECT
        event_id, species_code, programme, survey, trip_id, vessel_id, date, year, fishing_year,
        latitude, longitude, depth_m, area, method, target, stratum_id, area_swept_km2, distance_km,
        doorspread_m, wingspread_m, duration_hours, hooks, net_length_m,
        catch._row IS NOT NULL
            AND coalesce(greatest(catch.weight_kg, catch.number) > 0, true) AS caught,
        CASE WHEN caught THEN catch.weight_kg ELSE 0 END AS weight_kg,
        CASE WHEN caught THEN catch.number ELSE 0 END AS number,
        list_sort(list_distinct(looked_for.unfit_for || coalesce(catch.unfit_for, []))) AS unfit_for
    FROM looked_for
    LEFT JOIN catch USING (event_id, species_code)
)

SELECT
    *,
    weight_kg / nullif(area_swept_km2, 0) AS kg_per_km2,
    number / nullif(area_swept_km2, 0) AS number_per_km2,
    weight_kg / nullif(duration_hours, 0) AS kg_per_hour,
    1000 * number / nullif(hooks, 0) AS number_per_1000_hooks
FROM filled
