-- The names of the species that were targeted, where the project has them.
SELECT DISTINCT target AS code, name, scientific_name
FROM stock_event
JOIN species ON species_code = target
WHERE stock = $stock AND programme = 'commercial' AND name IS NOT NULL
