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
    min(rank) AS rank
FROM catch
SEMI JOIN (SELECT event_id, species_code FROM catch GROUP BY ALL HAVING count(*) > 1) USING (event_id, species_code)
GROUP BY event_id, species_code
