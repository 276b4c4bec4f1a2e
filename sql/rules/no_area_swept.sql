-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 60
-- limited = false
-- reason = "The tow has no area swept, so its catch gives no density."
SELECT _row
FROM event
WHERE programme = 'research'
  AND hooks IS NULL
  AND area_swept_km2 IS NULL
  AND distance_km * wingspread_m IS NULL
