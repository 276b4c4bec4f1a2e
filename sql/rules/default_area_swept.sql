-- table = "event"
-- action = "correct"
-- order = 52
-- preset = "nz_deepwater"
-- reason = """A tow that still has no area swept takes a standard distance, \
--     or the mean doorspread, for the part that it lacks."""
-- source = "finucci2021"
-- settings = { distance_nmi = 3 }
SELECT
    _row,
    coalesce(distance_km, 1.852 * $distance_nmi) / 1000 * coalesce(
        doorspread_m,
        round(avg(doorspread_m) OVER (PARTITION BY survey), 6),
        round(avg(doorspread_m) OVER (), 6)
    ) AS area_swept_km2
FROM event
WHERE programme = 'research' AND hooks IS NULL
QUALIFY event.area_swept_km2 IS NULL
