-- Observed events beside those that fishers reported.
SELECT
    method, year,
    count(*) FILTER (programme = 'commercial') AS reported,
    count(*) FILTER (programme = 'observer') AS observed,
    count(DISTINCT vessel_id) FILTER (programme = 'observer') AS n_vessels
FROM stock_event
WHERE stock = $stock AND programme <> 'research' AND year IS NOT NULL
GROUP BY ALL
HAVING reported > 0
