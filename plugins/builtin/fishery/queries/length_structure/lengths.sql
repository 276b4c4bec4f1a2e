-- Unsorted samples, with where and when they were taken.
SELECT
    event_id, fishing.programme, fishing.vessel_id, fishing.year, month(date) AS month,
    fishing.area, fishing.method, longitude, latitude, fishing.depth_m,
    length_measure, sex, length_cm, number, scaled_number, recorded_kg AS kg
FROM scaled_length_frequency AS lengths
JOIN stock_event AS fishing USING (event_id)
LEFT JOIN (FROM event_catch WHERE species_code = $species) USING (event_id)
WHERE fishing.stock = $stock
  AND lengths.species_code = $species
  AND sample_type = 'unsorted'
  AND list_contains($programmes::VARCHAR[], fishing.programme)
  AND NOT list_contains(fishing.unfit_for, 'position')
