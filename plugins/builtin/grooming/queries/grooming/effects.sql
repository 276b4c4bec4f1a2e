SELECT effect.*, coalesce(name, scientific_name, 'species ' || species_code) AS species
FROM audit.effect LEFT JOIN species USING (species_code)
