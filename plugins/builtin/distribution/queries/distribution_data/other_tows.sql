-- The tows of the stock's surveys that are not its own.
SELECT programme, survey, stratum_id, area, latitude, longitude
FROM trawl_station
SEMI JOIN (FROM stock_survey WHERE stock = $stock) USING (survey)
ANTI JOIN (FROM stock_tow WHERE stock = $stock) USING (event_id)
