-- One row per event, species, subcatch, sex and length, raised from the fish measured to the fish
-- caught.
-- number: Fish measured.
-- raising_factor: Fish caught for each fish measured. Null where nothing in the data gives it.
-- raised_by: What gave the factor: given, sample weight, count, fish weights, or length-weight (predicted weights).
-- scaled_number: Fish caught.
WITH sample AS (
    SELECT
        length_sample.*,
        sum(number) OVER part AS fish_measured,
        bool_and(weighed_kg IS NOT NULL) OVER part AS all_weighed,
        sum(coalesce(weighed_kg, number * a * length_cm ^ b)) OVER part AS fish_kg,
        bool_and(weighed_kg IS NOT NULL OR a IS NOT NULL) OVER part AS all_predicted,
        -- The event's catch is what was sampled only if it was neither split nor sorted first.
        count(DISTINCT (subcatch, sample_type))
            OVER (PARTITION BY event_id, length_sample.species_code) = 1
            AND sample_type = 'unsorted' AS from_whole_catch
    FROM length_sample
    LEFT JOIN length_weight_line AS line
        ON line.species_code = length_sample.species_code
        AND line.length_measure IS NOT DISTINCT FROM length_sample.length_measure
    WINDOW part AS (PARTITION BY event_id, length_sample.species_code, subcatch, sample_type)
),

raised AS (
    SELECT
        sample.*,
        nullif(
            coalesce(subcatch_weight_kg, CASE WHEN from_whole_catch THEN catch.weight_kg END), 0
        ) AS caught_kg,
        CASE
            WHEN raising_factor > 0 THEN 'given'
            WHEN caught_kg > 0 AND sample_weight_kg > 0 THEN 'sample weight'
            WHEN from_whole_catch AND catch.number > 0 THEN 'count'
            WHEN caught_kg > 0 AND all_weighed THEN 'fish weights'
            WHEN caught_kg > 0 AND all_predicted THEN 'length-weight'
        END AS raised_by,
        -- No fewer fish were caught than were measured.
        CASE
            WHEN raised_by = 'given' THEN raising_factor
            WHEN raised_by = 'sample weight' THEN greatest(1, caught_kg / sample_weight_kg)
            WHEN raised_by = 'count' THEN greatest(1, catch.number / fish_measured)
            WHEN raised_by IS NOT NULL THEN greatest(1, caught_kg / fish_kg)
        END AS factor
    FROM sample
    LEFT JOIN catch USING (event_id, species_code)
)

SELECT
    event_id, species_code, programme, survey, trip_id, vessel_id, year, fishing_year, area, method,
    stratum_id, subcatch, sample_type, sex, length_cm, length_measure,
    sum(number) AS number,
    factor AS raising_factor,
    raised_by,
    sum(number * factor) AS scaled_number
FROM raised
JOIN event USING (event_id)
WHERE NOT list_contains(event.unfit_for, 'length_frequency')
GROUP BY ALL
