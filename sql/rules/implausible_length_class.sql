-- table = "length_frequency"
-- action = "flag"
-- unfit_for = "length"
-- order = 71
-- reason = "The length is outside the species' plausible range, or its count is below zero."
-- hint = "Check that the source's lengths are in centimetres, or give their unit."
SELECT _row
FROM length_frequency
LEFT JOIN species USING (species_code)
WHERE length_cm <= 0
   OR length_cm < min_length_cm
   OR length_cm > max_length_cm
   OR number < 0
