-- table = "catch"
-- action = "correct"
-- order = 32
-- limited = false
-- reason = "A catch that was recorded in several parts is totalled on the first."
SELECT
    min(_row) AS _row,
    NULL AS subcatch,
    CASE WHEN count(weight_kg) = count(*) THEN sum(weight_kg ORDER BY _row) END AS weight_kg,
    CASE WHEN count(number) = count(*) THEN sum(number ORDER BY _row) END AS number,
    min(rank) AS rank,
    max(identification) AS identification
FROM catch
SEMI JOIN repeated_catch USING (_row)
GROUP BY event_id, species_code
HAVING count(*) > 1
