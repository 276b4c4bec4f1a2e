-- table = "event"
-- action = "flag"
-- unfit_for = ["biomass", "cpue", "length_frequency"]
-- order = 59
-- preset = "datras"
-- reason = "The survey did not mark the haul as valid, or did not record every species in it."
-- settings = { codes = ["A", "C", "I", "M", "P", "S", "INCOMPLETE", "UNSTATED"], sources = [] }
SELECT _row
FROM event
WHERE programme = 'research'
  AND list_contains($codes, upper(gear_performance))
  AND (len($sources::VARCHAR[]) = 0 OR list_contains($sources::VARCHAR[], source))
