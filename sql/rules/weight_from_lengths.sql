-- table = "catch"
-- action = "correct"
-- order = 80
-- limited = false
-- reason = """A catch that was measured but not weighed is given the weight that \
--     its lengths predict."""
WITH unweighed AS (
    SELECT _row, event_id, species_code, number AS counted
    FROM catch
    WHERE weight_kg IS NULL AND number IS DISTINCT FROM 0
),

sample AS (
    SELECT
        _row, counted, number, raising_factor,
        coalesce(weighed_kg, number * a * length_cm ^ b) AS kg
    FROM unweighed
    JOIN length_sample USING (event_id, species_code)
    LEFT JOIN length_weight_line AS line
        ON line.species_code = unweighed.species_code
        AND line.length_measure IS NOT DISTINCT FROM length_sample.length_measure
    WHERE sample_type = 'unsorted'
)

SELECT
    _row,
    CASE
        WHEN bool_and(coalesce(raising_factor > 0, false))
            THEN sum(kg * raising_factor ORDER BY kg, raising_factor)
        ELSE counted * sum(kg ORDER BY kg) / sum(number)
    END AS weight_kg,
    'lengths' AS weight_from
FROM sample
GROUP BY _row, counted
HAVING count(kg) = count(*) AND weight_kg > 0
