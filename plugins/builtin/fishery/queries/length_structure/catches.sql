-- Commercial catch by year, method, place and vessel.
-- Places are rounded to a tenth of a degree, and null if unknown.
WITH doubted AS (
    SELECT year
    FROM doubted_year
    WHERE stock = $stock
      AND (programme = 'commercial' OR list_contains($programmes::VARCHAR[], programme))
)

SELECT
    year, method, area, vessel_id,
    sum(kg) AS kg,
    CASE WHEN NOT list_contains(unfit_for, 'position') THEN round(longitude, 1) END AS longitude,
    CASE WHEN NOT list_contains(unfit_for, 'position') THEN round(latitude, 1) END AS latitude
FROM stock_event
JOIN event_catch USING (event_id)
WHERE stock = $stock AND species_code = $species AND programme = 'commercial'
  AND kg > 0
  AND year IS NOT NULL
  AND year NOT IN (FROM doubted)
GROUP BY ALL
