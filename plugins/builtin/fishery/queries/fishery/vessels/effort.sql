SELECT upper(method[1]) || method[2:] AS method, measure, target = $species AS targeted, year, vessel_id, count(*) AS n
FROM (
    SELECT method, target, year, vessel_id, duration_hours, hooks::DOUBLE AS hooks, net_length_m, distance_km, speed_knots
    FROM fishing SEMI JOIN taken USING (event_id)
    WHERE programme = 'commercial' AND year IS NOT NULL
) UNPIVOT (amount FOR measure IN (duration_hours, hooks, net_length_m, distance_km, speed_knots))
GROUP BY ALL
