-- table = "grid"
-- action = "set_aside"
-- order = 9
-- limited = false
-- reason = "The cell repeats an earlier one, as in a grid that lists its cells once for each year."
SELECT _row
FROM grid
QUALIFY row_number() OVER (
    PARTITION BY survey, stratum_id, area, latitude, longitude, area_km2, depth_m ORDER BY _row
) > 1
