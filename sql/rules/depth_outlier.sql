-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 62
-- preset = "nz_deepwater"
-- reason = "The depth is far from those of the other tows in its stratum."
-- source = "finucci2021"
-- settings = { factor = 2 }
SELECT _row
FROM event
WHERE programme = 'research'
  AND stratum_id IS NOT NULL
  AND depth_m > 0
WINDOW stratum AS (PARTITION BY survey, stratum_id)
QUALIFY count(*) OVER stratum >= 3 AND abs(ln(depth_m / median(depth_m) OVER stratum)) > ln($factor)
