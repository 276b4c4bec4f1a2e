-- table = "landing"
-- spoils = "landing.green_weight_kg"
-- reason = "Many landings repeat another of the same trip in every value."
-- remedy = """If they are copies, remove them, or switch on the rule duplicate_landing. \
--     Accepting the finding counts them all."""
-- settings = { share_of_year = 0.05 }
WITH alike AS (
    SELECT
        species_code, fishing_year,
        max(_row) AS _row,
        sum(green_weight_kg) AS kg,
        CASE
            WHEN coalesce(trip_id, vessel_id || date) IS NOT NULL THEN kg - green_weight_kg
        END AS repeated_kg
    FROM landing
    WHERE green_weight_kg > 0
    GROUP BY
        species_code, fishing_year, trip_id, vessel_id, date, stock, state, destination,
        green_weight_kg
),

yearly AS (
    SELECT species_code, fishing_year, min(_row) FILTER (repeated_kg > 0) AS _row
    FROM alike
    GROUP BY ALL
    HAVING sum(repeated_kg) >= $share_of_year * sum(kg)
)

SELECT
    min(_row) AS _row,
    species_code,
    list(fishing_year ORDER BY fishing_year) FILTER (fishing_year IS NOT NULL) AS years,
    format(
        'Landings that repeat another of the same trip make up at least {:g}% of the weight{}.',
        100 * $share_of_year::DOUBLE,
        coalesce(' in ' || nullif(staged.years_in_words(years), ''), '')
    ) AS message
FROM yearly
GROUP BY species_code
