-- table = "landing"
-- action = "correct"
-- order = 95
-- preset = "nz_commercial"
-- reason = """An earlier conversion factor is replaced by the latest year's for that species \
--     and state, so that years are comparable."""
-- source = "mormede2025"
-- settings = { min_landings = 3, max_ratio = 2 }
WITH latest AS (
    SELECT
        species_code, state,
        quantile_disc(conversion_factor, 0.5) AS factor,
        fishing_year AS since
    FROM landing
    WHERE conversion_factor > 0 AND fishing_year IS NOT NULL
    GROUP BY species_code, state, fishing_year
    HAVING count(*) >= $min_landings
    QUALIFY since = max(since) OVER (PARTITION BY species_code, state)
)

SELECT
    _row,
    factor AS conversion_factor,
    green_weight_kg * factor / conversion_factor AS green_weight_kg
FROM landing
JOIN latest USING (species_code, state)
WHERE fishing_year < since
  AND conversion_factor <> factor
  -- Beyond that, the factor is a slip.
  AND conversion_factor BETWEEN factor / $max_ratio AND factor * $max_ratio
