-- table = "catch"
-- action = "set_aside"
-- order = 7
-- limited = false
-- reason = "The row is a total of other rows, so it would count them twice."
SELECT _row  -- a total with no parts beside it is the only record of that catch
FROM catch AS total
WHERE staged.is_total(species_code) AND EXISTS (
    FROM catch AS part
    WHERE part.source = total.source AND part.event_id = total.event_id AND NOT staged.is_total(part.species_code)
)
