-- table = "fish"
-- action = "flag"
-- unfit_for = "weight"
-- order = 72
-- reason = "The weight is not above zero, or is above the species' plausible limit."
-- hint = "Check that the source's weights are in kilograms, or give their unit."
SELECT _row
FROM fish
LEFT JOIN species USING (species_code)
WHERE weight_kg <= 0 OR weight_kg > max_weight_kg
