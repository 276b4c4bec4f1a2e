-- table = "event"
-- action = "correct"
-- order = 49
-- preset = "nz_commercial"
-- reason = """The position is a better guide to the statistical area than the area \
--     that was reported."""
-- needs = "EXISTS (FROM area WHERE kind = $kind AND outline IS NOT NULL)"
-- hint = """Load the statistical areas' outlines as a source of areas, \
--     of the kind that the rule's settings name."""
-- source = "mormede2025"
-- settings = { kind = "statistical" }
SELECT _row, position_area.area
FROM commercial_effort
JOIN position_area USING (_row)
WHERE kind = $kind
  AND commercial_effort.area <> position_area.area
  AND NOT list_contains(unfit_for, 'position')
