-- table = "fish"
-- action = "flag"
-- unfit_for = "length"
-- order = 70
-- reason = "The length is outside the species' plausible range."
-- hint = "Check that the source's lengths are in centimetres, or give their unit."
SELECT _row
FROM fish
LEFT JOIN species USING (species_code)
WHERE length_cm <= 0
   OR length_cm < min_length_cm
   OR length_cm > max_length_cm
