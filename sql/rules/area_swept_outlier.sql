-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 59
-- reason = """The area swept is so far from that of the voyage's other tows that it must be a \
--     slip, or in another unit."""
-- hint = "If part of the file is in another unit, give that part a source of its own."
-- settings = { factor = 8.0 }
SELECT _row
FROM (
    SELECT
        _row, area_swept_km2,
        area_swept_km2 / nullif(duration_hours, 0) AS km2_per_hour,
        area_swept_km2 / nullif(distance_km * doorspread_m, 0) AS over_doors,
        source, survey, year, trip_id, method
    FROM event
    WHERE programme = 'research' AND area_swept_km2 > 0
)
WINDOW voyage AS (PARTITION BY source, survey, year, trip_id, method)
QUALIFY staged.is_off(over_doors / quantile_disc(over_doors, 0.5) OVER voyage, $factor)
     OR (
         staged.is_off(area_swept_km2 / quantile_disc(area_swept_km2, 0.5) OVER voyage, $factor)
         AND coalesce(
             staged.is_off(km2_per_hour / quantile_disc(km2_per_hour, 0.5) OVER voyage, $factor),
             true
         )
     )
