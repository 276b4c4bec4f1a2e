-- table = "fish"
-- action = "flag"
-- unfit_for = "weight"
-- order = 75
-- reason = "The weight is far from what fish of that species and length weigh."
-- settings = { factor = 2, deviations = 5, min_fish = 20 }
WITH weighed AS (
    SELECT
        _row, species_code,
        coalesce(length_measure, '') AS measure,
        ln(length_cm) AS x,
        ln(weight_kg) AS y
    FROM fish
    WHERE length_cm > 0
      AND weight_kg > 0
      AND NOT list_has_any(unfit_for, ['length', 'weight'])
),

typical AS (
    -- A line through the fish whose condition is near the median, so that the outliers do not bend
    -- it.
    SELECT
        species_code, measure,
        regr_slope(y, x) AS slope,
        regr_intercept(y, x) AS intercept
    FROM (
        FROM weighed
        QUALIFY abs(y - 3 * x - median(y - 3 * x) OVER (PARTITION BY species_code, measure)) < ln(2)
    )
    GROUP BY ALL
    HAVING count(*) >= $min_fish AND isfinite(slope)
)

SELECT _row
FROM (
    SELECT *, abs(y - intercept - slope * x) AS gap
    FROM weighed
    JOIN typical USING (species_code, measure)
)
QUALIFY gap > ln($factor)
    AND gap > $deviations * 1.4826 * median(gap) OVER (PARTITION BY species_code, measure)
