-- table = "event"
-- action = "correct"
-- order = 48
-- limited = false
-- reason = "An event with no area is given the one that holds its position."
-- settings = { kind = "statistical" }
SELECT _row, position_area.area
FROM event
JOIN position_area USING (_row)
WHERE event.area IS NULL
  AND NOT list_contains(unfit_for, 'position')
  -- Or the only kind.
  AND (kind = $kind OR (SELECT count(DISTINCT row(kind)) FROM area WHERE outline IS NOT NULL) = 1)
