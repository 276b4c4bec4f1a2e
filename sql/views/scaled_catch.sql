-- One row per commercial catch, scaled so that each trip's catches of a stock add up to its landings.
-- estimated_kg: Catch that the fisher estimated at sea.
-- scaled_kg: The estimate times the factor; or the estimate as it is, where there is no factor.
SELECT
    event_id, caught.trip_id, caught.vessel_id, caught.fishing_year, caught.species_code, caught.stock,
    weight_kg AS estimated_kg, factor, weight_kg * coalesce(factor, 1) AS scaled_kg
FROM estimated_catch AS caught
LEFT JOIN landing_factor ON landing_factor.trip_id = caught.trip_id
                        AND landing_factor.species_code = caught.species_code
                        AND landing_factor.stock IS NOT DISTINCT FROM caught.stock
