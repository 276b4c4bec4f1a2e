-- One row per trip, species and stock with an estimated catch: what scales that catch to the
-- landings.
-- estimated_kg: Catch that the fisher estimated at sea.
-- landed_kg: Green weight landed. Null if the trip has no landing of the species.
-- factor: Landed over estimated. Null if either is unknown.
WITH estimated AS (
    SELECT
        trip_id, species_code, stock,
        min(vessel_id) AS vessel_id,
        max(fishing_year) AS fishing_year,
        sum(weight_kg) AS estimated_kg
    FROM estimated_catch
    WHERE trip_id IS NOT NULL
    GROUP BY trip_id, species_code, stock
)

SELECT
    estimated.*,
    sum(green_weight_kg) AS landed_kg,
    landed_kg / nullif(any_value(estimated_kg), 0) AS factor
FROM estimated
LEFT JOIN landing
    ON landing.trip_id = estimated.trip_id
    AND landing.species_code = estimated.species_code
    AND (estimated.stock IS NULL OR estimated.stock = upper(replace(landing.stock, ' ', '')))
GROUP BY ALL
