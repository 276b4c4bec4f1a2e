-- table = "catch"
-- action = "correct"
-- order = 8
-- preset = "nz_commercial"
-- reason = "Fishers do not tell these species apart consistently, so they share one code."
-- source = "mormede2025"
-- settings.groups.HPB = ["BAS", "HAP"]
-- settings.groups.FLA = ["SFL", "BRI", "ESO", "TUR", "GFL", "YBF", "BFL", "LSO"]
SELECT _row, merged AS species_code, concat_ws(' ', species_code, subcatch) AS subcatch
FROM catch
JOIN (
    SELECT key AS merged, unnest(value) AS code
    FROM (SELECT unnest(map_entries($groups), recursive := true))
)
    ON code = species_code
WHERE event_id NOT IN (SELECT event_id FROM event WHERE programme <> 'commercial')
