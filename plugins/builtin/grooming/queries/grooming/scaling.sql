SELECT
    fishing_year, count(DISTINCT trip_id) AS trips, sum(estimated_kg) / 1000 AS estimated_t,
    sum(estimated_kg * coalesce(factor, 1)) / 1000 AS scaled_t, median(factor) AS median_factor,
    coalesce(sum(estimated_kg) FILTER (factor IS NULL), 0) / 1000 AS unscaled_t
FROM landing_factor
WHERE EXISTS (FROM landing)
GROUP BY fishing_year
