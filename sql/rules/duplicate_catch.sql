-- table = "catch"
-- action = "set_aside"
-- order = 12
-- reason = "The record repeats an earlier one in every value."
SELECT _row
FROM catch
SEMI JOIN (SELECT event_id, species_code FROM catch GROUP BY ALL HAVING count(*) > 1) USING (event_id, species_code)
QUALIFY row_number() OVER (PARTITION BY event_id, species_code, subcatch, weight_kg, number, rank ORDER BY _row) > 1
