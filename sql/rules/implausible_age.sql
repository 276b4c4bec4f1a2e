-- table = "fish"
-- action = "flag"
-- unfit_for = "age"
-- order = 73
-- reason = "The age is below zero, or is above the species' plausible limit."
SELECT _row
FROM fish
LEFT JOIN species USING (species_code)
WHERE age_years < 0 OR age_years > max_age_years
