-- The commercial catches that no observer saw.
-- Their sum is nearly the commercial catch less the observed.
SELECT event_id, 'observer' AS programme
FROM catch
JOIN event USING (event_id)
JOIN stock ON stock = $stock AND (areas IS NULL OR list_contains(areas, area))
ANTI JOIN (FROM event WHERE programme = 'observer') AS seen
    ON seen.vessel_id = event.vessel_id
    AND seen.year = event.year
    AND seen.date IS NOT DISTINCT FROM event.date
WHERE catch.species_code = $species AND event.programme = 'commercial'
