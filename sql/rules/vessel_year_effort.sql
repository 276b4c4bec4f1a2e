-- table = "event"
-- action = "correct"
-- order = 44
-- preset = "nz_commercial"
-- reason = """A value that was out of range, and that its day could not replace, \
--     is the median for that vessel, method, target and fishing year."""
-- source = "mormede2025"
WITH blanked AS (
    SELECT _row, list(column_name) AS blank
    FROM audit.change
    WHERE rule = 'effort_out_of_range'
    GROUP BY _row
),

wanting AS (
    SELECT *, hash(vessel_id, method, target, fishing_year) AS fishery
    FROM commercial_effort
    JOIN blanked USING (_row)
),

usual AS (
    SELECT
        hash(vessel_id, method, target, fishing_year) AS fishery,
        median(depth_m) AS depth_m,
        median(net_depth_m) AS net_depth_m,
        median(duration_hours) AS duration_hours,
        median(speed_knots) AS speed_knots,
        median(wingspread_m) AS wingspread_m,
        median(headline_height_m) AS headline_height_m,
        median(sets) AS sets,
        median(hooks) AS hooks,
        median(net_length_m) AS net_length_m,
        median(mesh_mm) AS mesh_mm
    FROM commercial_effort
    WHERE vessel_id IS NOT NULL AND fishery IN (SELECT wanting.fishery FROM wanting)
    GROUP BY fishery
)

SELECT
    _row,
    coalesce(wanting.depth_m, if('depth_m' IN blank, usual.depth_m, NULL)) AS depth_m,
    coalesce(
        wanting.net_depth_m, if('net_depth_m' IN blank, usual.net_depth_m, NULL)
    ) AS net_depth_m,
    coalesce(
        wanting.duration_hours, if('duration_hours' IN blank, usual.duration_hours, NULL)
    ) AS duration_hours,
    coalesce(
        wanting.speed_knots, if('speed_knots' IN blank, usual.speed_knots, NULL)
    ) AS speed_knots,
    coalesce(
        wanting.wingspread_m, if('wingspread_m' IN blank, usual.wingspread_m, NULL)
    ) AS wingspread_m,
    coalesce(
        wanting.headline_height_m, if('headline_height_m' IN blank, usual.headline_height_m, NULL)
    ) AS headline_height_m,
    coalesce(wanting.sets, if('sets' IN blank, usual.sets, NULL)) AS sets,
    coalesce(wanting.hooks, if('hooks' IN blank, usual.hooks, NULL)) AS hooks,
    coalesce(
        wanting.net_length_m, if('net_length_m' IN blank, usual.net_length_m, NULL)
    ) AS net_length_m,
    coalesce(wanting.mesh_mm, if('mesh_mm' IN blank, usual.mesh_mm, NULL)) AS mesh_mm
FROM wanting
JOIN usual USING (fishery)
