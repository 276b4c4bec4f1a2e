-- table = "catch"
-- action = "flag"
-- unfit_for = "mean_weight"
-- order = 76
-- limited = false
-- reason = """The sample weighs more than the catch that it came from, \
--     so one of the weights is wrong."""
-- settings = { tolerance = 0.1 }
WITH part AS (
    SELECT
        event_id, species_code,
        coalesce(max(sample_weight_kg), sum(weighed_kg)) AS sample_kg,
        max(subcatch_weight_kg) AS subcatch_kg
    FROM length_sample
    GROUP BY event_id, species_code, subcatch, sample_type
)

SELECT _row
FROM catch
JOIN part USING (event_id, species_code)
WHERE weight_kg > 0
GROUP BY _row, weight_kg
HAVING sum(sample_kg) > (1 + $tolerance) * weight_kg
    OR bool_or(sample_kg > (1 + $tolerance) * subcatch_kg)
