SELECT trait, ln_linf_cm, ln_k, ln_winf_g, ln_age_maturity, ln_m, temperature_c
FROM life_history_prior
JOIN species USING (scientific_name)
WHERE species_code = $species
