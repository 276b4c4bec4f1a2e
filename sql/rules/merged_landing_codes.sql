-- table = "landing"
-- action = "correct"
-- order = 97
-- preset = "nz_commercial"
-- reason = "Fishers do not tell these species apart consistently, so they share one code."
-- source = "mormede2025"
-- settings.groups.HPB = ["BAS", "HAP"]
-- settings.groups.FLA = ["SFL", "BRI", "ESO", "TUR", "GFL", "YBF", "BFL", "LSO"]
SELECT _row, merged AS species_code
FROM landing
JOIN (
    SELECT key AS merged, unnest(value) AS code
    FROM (SELECT unnest(map_entries($groups), recursive := true))
)
    ON code = species_code
