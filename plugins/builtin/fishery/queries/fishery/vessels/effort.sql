-- Each vessel's events behind each median of effort.
WITH events AS (
    SELECT
        method, target, year, vessel_id,
        duration_hours, hooks::DOUBLE AS hooks, net_length_m, distance_km, speed_knots
    FROM stock_event
    SEMI JOIN (FROM event_catch WHERE species_code = $species) USING (event_id)
    WHERE stock = $stock AND programme = 'commercial' AND year IS NOT NULL
)

SELECT
    upper(method[1]) || method[2:] AS method,
    measure,
    target = $species AS targeted,
    year,
    vessel_id,
    count(*) AS n
FROM events
UNPIVOT (amount FOR measure IN (duration_hours, hooks, net_length_m, distance_km, speed_knots))
GROUP BY ALL
