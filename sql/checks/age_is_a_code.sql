-- table = "fish"
-- spoils = "fish.age_years"
-- reason = """An age of 99 or 999 is far beyond every other, \
--     so it seems to stand for an unknown one."""
-- remedy = "List it under missing in the source's mapping of age_years."
-- needs = "EXISTS (FROM fish WHERE age_years IN (99, 999))"
-- settings = { factor = 1.5 }
SELECT _row, species_code
FROM fish
WHERE NOT list_contains(unfit_for, 'age')
QUALIFY age_years IN (99, 999)
    AND age_years > $factor
        * max(age_years) FILTER (age_years NOT IN (99, 999)) OVER (PARTITION BY species_code)
