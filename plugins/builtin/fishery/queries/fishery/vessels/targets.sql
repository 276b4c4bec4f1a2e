-- The vessels that targeted each species.
SELECT DISTINCT target AS code, vessel_id
FROM stock_event
WHERE stock = $stock AND programme = 'commercial'
