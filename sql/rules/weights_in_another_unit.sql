-- table = "catch"
-- action = "correct"
-- order = 78
-- preset = "datras"
-- reason = """Throughout the trip, catch weights are ten, a hundred or a thousand times off \
--     what their lengths predict, so they were given in another unit."""
-- settings = { min_catches = 20, share = 0.8 }
WITH predicted AS (
    SELECT event_id, species_code, sum(number * raising_factor * a * length_cm ^ b) AS kg
    FROM length_frequency
    JOIN (
        FROM length_weight_line
        QUALIFY count(*) OVER (PARTITION BY species_code) = 1
    ) USING (species_code)
    WHERE length_cm > 0 AND sample_type = 'unsorted'
    GROUP BY ALL
),

compared AS (
    SELECT event.source, trip_id, round(log10(kg / weight_kg)) AS zeros
    FROM catch
    JOIN predicted USING (event_id, species_code)
    JOIN event USING (event_id)
    WHERE weight_kg > 0 AND kg > 0
),

slip AS (
    SELECT source, trip_id, zeros
    FROM compared
    GROUP BY source, trip_id, zeros
    QUALIFY zeros <> 0
        AND count(*)
            >= greatest($min_catches, $share * sum(count(*)) OVER (PARTITION BY source, trip_id))
)

SELECT catch._row, weight_kg * 10 ^ zeros AS weight_kg
FROM catch
JOIN event USING (event_id)
JOIN slip ON slip.source = event.source AND slip.trip_id = event.trip_id
