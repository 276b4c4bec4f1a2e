-- table = "fish"
-- action = "correct"
-- order = 77
-- preset = "nz_deepwater"
-- reason = """Maturing (stage 2) and resting (stage 6) females look alike; \
--     the width of the uterus tells them apart."""
-- needs = "cardinality($mature_uterus_mm) > 0"
-- hint = "Set its mature_uterus_mm for each species, as in { SND = 10 }."
-- source = "finucci2021"
-- settings = { mature_uterus_mm = {} }
SELECT _row, CASE WHEN uterus_width_mm >= mature_mm THEN '6' ELSE '2' END AS stage
FROM (
    SELECT *, ($mature_uterus_mm::MAP(VARCHAR, DOUBLE))[species_code] AS mature_mm
    FROM fish
)
WHERE sex = 'F'
  AND stage IN ('2', '6')
  AND coalesce(stage_key = 'SS', true)
  AND uterus_width_mm > 0
  AND mature_mm > 0
