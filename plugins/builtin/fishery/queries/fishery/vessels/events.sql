-- Observed and reported events, where there are both to compare.
SELECT event_id, programme, upper(method[1]) || method[2:] AS method, year
FROM stock_event
WHERE stock = $stock AND programme <> 'research' AND year IS NOT NULL
QUALIFY bool_or(programme = 'commercial') OVER (PARTITION BY stock_event.method, year)
