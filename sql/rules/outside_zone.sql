-- table = "event"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 62
-- preset = "nz_deepwater"
-- reason = "The tow started outside the exclusive economic zone."
-- needs = "EXISTS (FROM area WHERE kind = $kind AND outline IS NOT NULL)"
-- hint = "Load the zone's outline as a source of areas, of the kind that the rule's settings name."
-- source = "finucci2021"
-- settings = { kind = "eez" }
SELECT _row
FROM event
ANTI JOIN (FROM position_area WHERE kind = $kind) USING (_row)
WHERE programme = 'research'
  AND latitude + longitude IS NOT NULL
  AND NOT list_contains(unfit_for, 'position')
