-- table = "event"
-- action = "flag"
-- unfit_for = ["biomass", "cpue"]
-- order = 59
-- preset = "nz_trawl"
-- limited = false
-- reason = """The survey marked the gear's performance as unsatisfactory, \
--     so the catch does not measure what was there."""
-- settings = { worst_usable = 2, sources = [] }
SELECT _row
FROM event
WHERE programme = 'research'
  AND try_cast(gear_performance AS DOUBLE) > $worst_usable
  AND (len($sources::VARCHAR[]) = 0 OR list_contains($sources::VARCHAR[], source))
