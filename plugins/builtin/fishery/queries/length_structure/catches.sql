-- Commercial catch by year, method, place and vessel. Places are rounded to a tenth of a degree, and null if unknown.
SELECT
    year, method, area, vessel_id, sum(kg) AS kg,
    CASE WHEN NOT list_contains(unfit_for, 'position') THEN round(longitude, 1) END AS longitude,
    CASE WHEN NOT list_contains(unfit_for, 'position') THEN round(latitude, 1) END AS latitude
FROM fishing JOIN taken USING (event_id)
WHERE programme = 'commercial' AND kg > 0 AND year IS NOT NULL
  AND year NOT IN (SELECT year FROM doubted WHERE programme = 'commercial' OR list_contains($programmes::VARCHAR[], programme))
GROUP BY ALL
