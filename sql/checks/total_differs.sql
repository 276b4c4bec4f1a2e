-- table = ["catch", "landing"]
-- reason = """A row is labelled as a total, but is not the sum of the rows beside it, \
--     so it is kept as a record."""
-- remedy = "Add the missing rows, or leave the totals out with the source's query."
-- needs = """EXISTS (FROM catch WHERE $table = 'catch' AND staged.is_total(species_code)) OR \
--     EXISTS (FROM landing WHERE $table = 'landing' AND (staged.is_total(species_code) OR \
--     staged.is_total(stock)))"""
SELECT _row, species_code
FROM staged.catch_totals()
WHERE $table = 'catch' AND NOT adds_up
UNION ALL
SELECT _row, species_code
FROM staged.landing_totals()
WHERE $table = 'landing' AND NOT adds_up
