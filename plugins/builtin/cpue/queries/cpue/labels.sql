SELECT DISTINCT hash(vessel_id, method, target, area) AS label, vessel_id, method, target, area
FROM fishing
WHERE programme = $programme
