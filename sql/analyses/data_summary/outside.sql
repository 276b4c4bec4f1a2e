SELECT area IS NULL AS no_area, count(*) AS n
FROM fish
JOIN stock USING (species_code)
WHERE stock = $stock AND areas IS NOT NULL AND NOT coalesce(list_contains(areas, area), false)
GROUP BY ALL
