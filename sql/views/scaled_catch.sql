-- One row per commercial catch, scaled so that each trip's catches of a stock add up to its
-- landings.
-- estimated_kg: Catch that the fisher estimated at sea.
-- scaled_kg: The estimate times the factor; or the estimate as it is, where there is no factor.
-- usual_factor: Landed over estimated among the catches with a factor: of that year if they are half its weight, or else of all years, if they are a tenth of it or half of some year.
WITH scaled AS (
    SELECT
        event_id, caught.trip_id, caught.vessel_id, caught.fishing_year, caught.species_code,
        caught.stock,
        weight_kg AS estimated_kg,
        factor,
        weight_kg * coalesce(factor, 1) AS scaled_kg
    FROM estimated_catch AS caught
    LEFT JOIN landing_factor
        ON landing_factor.trip_id = caught.trip_id
        AND landing_factor.species_code = caught.species_code
        AND landing_factor.stock IS NOT DISTINCT FROM caught.stock
),

yearly AS (
    SELECT
        species_code, fishing_year,
        sum(estimated_kg) AS all_kg,
        sum(estimated_kg) FILTER (factor IS NOT NULL) AS matched_kg,
        sum(estimated_kg * factor) AS landed_kg
    FROM scaled
    GROUP BY ALL
),

all_years AS (
    SELECT species_code, sum(landed_kg) / nullif(sum(matched_kg), 0) AS overall_factor
    FROM yearly
    GROUP BY species_code
    HAVING sum(matched_kg) >= sum(all_kg) / 10 OR bool_or(matched_kg >= all_kg / 2)
),

usual AS (
    SELECT
        species_code, fishing_year,
        CASE
            WHEN matched_kg >= all_kg / 2 THEN landed_kg / nullif(matched_kg, 0)
            ELSE overall_factor
        END AS usual_factor
    FROM yearly
    LEFT JOIN all_years USING (species_code)
)

SELECT scaled.*, usual_factor
FROM scaled
LEFT JOIN usual
    ON usual.species_code = scaled.species_code
    AND usual.fishing_year IS NOT DISTINCT FROM scaled.fishing_year
