-- The texts for which each `label` of the events stands.
SELECT DISTINCT hash(vessel_id, method, target, area) AS label, vessel_id, method, target, area
FROM stock_event
WHERE stock = $stock AND programme = $programme
