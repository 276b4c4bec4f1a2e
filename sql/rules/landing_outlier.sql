-- table = "landing"
-- action = "set_aside"
-- order = 98
-- preset = "nz_commercial"
-- reason = """The landing is large, and many times what both the trip's estimated catch and its \
--     processed weight allow."""
-- source = "mormede2025"
-- settings = { min_kg = 5000, factor = 10 }
WITH large AS (
    FROM landing
    WHERE green_weight_kg > $min_kg
      AND coalesce(green_weight_kg > $factor * processed_weight_kg * conversion_factor, true)
),

estimated AS (
    SELECT trip_id, species_code, sum(weight_kg) AS estimated_kg
    FROM catch
    JOIN (FROM commercial_effort SEMI JOIN large USING (trip_id)) USING (event_id)
    GROUP BY ALL
)

SELECT _row
FROM large
JOIN estimated USING (trip_id, species_code)
WHERE estimated_kg > 0 AND green_weight_kg > $factor * estimated_kg
