-- table = "event"
-- action = "correct"
-- order = 42
-- preset = "nz_commercial"
-- reason = "The value is outside the range that this measure of effort can take, so it is unknown."
-- source = "mormede2025"
-- settings.depth_m = [1, 2500]
-- settings.net_depth_m = [1, 2500]
-- settings.duration_hours = [0.05, 96]
-- settings.speed_knots = [1, 7]
-- settings.wingspread_m = [2, 200]
-- settings.headline_height_m = [0.5, 150]
-- settings.sets = [1, 30]
-- settings.hooks = [10, 60000]
-- settings.net_length_m = [10, 12000]
-- settings.mesh_mm = [25, 400]
SELECT
    _row,
    CASE WHEN depth_m BETWEEN $depth_m[1] AND $depth_m[2] THEN depth_m END AS depth_m,
    CASE
        WHEN net_depth_m BETWEEN $net_depth_m[1] AND $net_depth_m[2] THEN net_depth_m
    END AS net_depth_m,
    CASE
        WHEN duration_hours BETWEEN $duration_hours[1] AND $duration_hours[2] THEN duration_hours
    END AS duration_hours,
    CASE
        WHEN speed_knots BETWEEN $speed_knots[1] AND $speed_knots[2] THEN speed_knots
    END AS speed_knots,
    CASE
        WHEN wingspread_m BETWEEN $wingspread_m[1] AND $wingspread_m[2] THEN wingspread_m
    END AS wingspread_m,
    CASE
        WHEN headline_height_m BETWEEN $headline_height_m[1] AND $headline_height_m[2]
            THEN headline_height_m
    END AS headline_height_m,
    CASE WHEN sets BETWEEN $sets[1] AND $sets[2] THEN sets END AS sets,
    CASE WHEN hooks BETWEEN $hooks[1] AND $hooks[2] THEN hooks END AS hooks,
    CASE
        WHEN net_length_m BETWEEN $net_length_m[1] AND $net_length_m[2] THEN net_length_m
    END AS net_length_m,
    CASE WHEN mesh_mm BETWEEN $mesh_mm[1] AND $mesh_mm[2] THEN mesh_mm END AS mesh_mm
FROM commercial_effort
WHERE depth_m NOT BETWEEN $depth_m[1] AND $depth_m[2]
   OR net_depth_m NOT BETWEEN $net_depth_m[1] AND $net_depth_m[2]
   OR duration_hours NOT BETWEEN $duration_hours[1] AND $duration_hours[2]
   OR speed_knots NOT BETWEEN $speed_knots[1] AND $speed_knots[2]
   OR wingspread_m NOT BETWEEN $wingspread_m[1] AND $wingspread_m[2]
   OR headline_height_m NOT BETWEEN $headline_height_m[1] AND $headline_height_m[2]
   OR sets NOT BETWEEN $sets[1] AND $sets[2]
   OR hooks NOT BETWEEN $hooks[1] AND $hooks[2]
   OR net_length_m NOT BETWEEN $net_length_m[1] AND $net_length_m[2]
   OR mesh_mm NOT BETWEEN $mesh_mm[1] AND $mesh_mm[2]
