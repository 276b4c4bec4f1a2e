-- Unsorted research samples by tow, sex and length.
SELECT
    event_id, sex, length_measure, length_cm, number,
    -- The shares of a catch that was sampled as one do not depend on its raising factor.
    CASE WHEN count(DISTINCT coalesce(subcatch, '')) OVER (PARTITION BY event_id) = 1
         THEN coalesce(scaled_number, number) ELSE scaled_number END AS scaled_number
FROM scaled_length_frequency
JOIN stock USING (species_code)
WHERE stock = $stock AND species_code = $species AND programme = 'research' AND sample_type = 'unsorted'
  AND coalesce(list_contains(areas, area), true)
