-- table = "event"
-- action = "correct"
-- order = 26
-- preset = "nz_commercial"
-- reason = "A missing method or target is the one that the vessel used most that day."
-- source = "mormede2025"
SELECT
    _row,
    coalesce(method, mode(method ORDER BY method) OVER day) AS method,
    coalesce(target, mode(target ORDER BY target) OVER day) AS target
FROM commercial_effort
SEMI JOIN (FROM commercial_effort WHERE method IS NULL OR target IS NULL) USING (vessel_id, date)
WINDOW day AS (PARTITION BY vessel_id, date)
