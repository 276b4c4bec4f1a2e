-- table = "fish"
-- action = "flag"
-- unfit_for = "maturity"
-- order = 74
-- reason = "The maturity stage is not in the species' key for that sex."
-- hint = "If a code means that the fish was not staged, list it under the column's missing values."
SELECT _row
FROM fish
SEMI JOIN maturity_stage AS known
    ON known.species_code = fish.species_code
    AND known.sex = fish.sex
    AND coalesce(known.stage_key = fish.stage_key, true)
ANTI JOIN maturity_stage USING (species_code, sex, stage)
WHERE stage IS NOT NULL
