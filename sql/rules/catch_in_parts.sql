-- table = "catch"
-- action = "set_aside"
-- order = 33
-- limited = false
-- reason = "This part of a catch is now in the total on its first part."
SELECT _row
FROM catch
JOIN (SELECT event_id, species_code, min(_row) AS first_row FROM catch GROUP BY ALL HAVING count(*) > 1)
    USING (event_id, species_code)
WHERE _row > first_row
