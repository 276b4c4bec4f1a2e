-- table = "catch"
-- action = "correct"
-- order = 81
-- limited = false
-- reason = "A catch that was counted but not weighed is given its count times the median weight of a fish in that source's other catches."
-- settings = { min_catches = 5, min_share = 0.1 }
WITH unweighed AS (
    SELECT _row, source, species_code, number FROM catch WHERE weight_kg IS NULL AND number > 0
),

typical AS (
    SELECT source, species_code, median(weight_kg / number) AS kg_per_fish
    FROM catch
    SEMI JOIN unweighed USING (source, species_code)
    WHERE number > 0 AND weight_from IS NULL AND NOT list_contains(unfit_for, 'mean_weight') AND weight_kg IS DISTINCT FROM 0
    GROUP BY ALL
    HAVING count(weight_kg) >= greatest($min_catches, $min_share * count(*))  -- a rare few cannot speak for the rest
)

SELECT _row, number * kg_per_fish AS weight_kg, 'count' AS weight_from
FROM unweighed
JOIN typical USING (source, species_code)
