-- The names of the species that were targeted, where the project has them.
SELECT DISTINCT target AS code, name, scientific_name
FROM fishing JOIN species ON species_code = target
WHERE programme = 'commercial' AND name IS NOT NULL
