-- table = "landing"
-- action = "set_aside"
-- order = 7
-- limited = false
-- reason = "The row is a total of other rows, so it would count them twice."
SELECT _row  -- a total with no parts beside it is the only record of that landing
FROM landing AS total
WHERE (staged.is_total(species_code) OR staged.is_total(stock)) AND EXISTS (
    FROM landing AS part
    WHERE part.source = total.source AND part.trip_id IS NOT DISTINCT FROM total.trip_id
      AND NOT staged.is_total(part.species_code)
      AND (staged.is_total(total.species_code) OR (part.species_code = total.species_code AND NOT staged.is_total(part.stock)))
)
