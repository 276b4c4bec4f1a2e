-- One row per catch of any programme, with its weight on the footing of the landings.
-- recorded_kg: Whole weight as it was recorded.
-- kg: The recorded weight times the factor; or else times the usual factor, if there is one.
SELECT
    event_id,
    species_code,
    weight_kg AS recorded_kg,
    weight_kg * coalesce(factor, usual_factor, 1) AS kg,
    factor,
    usual_factor,
    rank
FROM catch
LEFT JOIN scaled_catch USING (event_id, species_code)
