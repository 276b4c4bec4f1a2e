-- The quartiles of each measure of effort, among commercial events that caught the species.
WITH events AS (
    SELECT
        method, target, year, vessel_id,
        duration_hours, hooks::DOUBLE AS hooks, net_length_m, distance_km, speed_knots
    FROM stock_event
    SEMI JOIN (FROM event_catch WHERE species_code = $species) USING (event_id)
    WHERE stock = $stock AND programme = 'commercial' AND year IS NOT NULL
)

SELECT
    method,
    measure,
    target = $species AS targeted,
    year,
    count(DISTINCT vessel_id) AS n_vessels,
    quantile_cont(amount, 0.25) AS lower,
    median(amount) AS estimate,
    quantile_cont(amount, 0.75) AS upper
FROM events
UNPIVOT (amount FOR measure IN (duration_hours, hooks, net_length_m, distance_km, speed_knots))
GROUP BY ALL
