-- Unsorted research samples by tow, sex and length.
SELECT
    event_id, programme, sex, length_measure, length_cm, number,
    -- The shares of a catch that was sampled as one do not depend on its raising factor.
    CASE WHEN count(DISTINCT coalesce(subcatch, '')) OVER (PARTITION BY event_id) = 1
         THEN coalesce(scaled_number, number) ELSE scaled_number END AS scaled_number
FROM scaled_length_frequency
WHERE species_code = $species AND programme = 'research' AND sample_type = 'unsorted'
  AND event_id IN (SELECT event_id FROM stock_tow WHERE stock = $stock)
