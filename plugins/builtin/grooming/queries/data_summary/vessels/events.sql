-- The commercial and observer events that the table of events counts.
SELECT event_id, programme, caught
FROM (
    SELECT event_id, caught FROM catch_rate WHERE species_code = $species
    UNION
    SELECT event_id, coalesce(greatest(weight_kg, number) > 0, true)
    FROM catch ANTI JOIN catch_rate USING (event_id, species_code)
    WHERE species_code = $species
)
JOIN event USING (event_id)
JOIN stock ON stock = $stock AND (areas IS NULL OR list_contains(areas, area))
WHERE programme <> 'research'
