-- What the queries of the fishery start from: the events in the stock's areas, and its catch at each.
WITH fishing AS (
    SELECT event.* REPLACE (
        CASE WHEN programme = 'research' THEN year ELSE coalesce(fishing_year, year) END AS year,
        coalesce(managed.area, event.area, 'Unknown') AS area,
        coalesce(method, 'unknown method') AS method,
        coalesce(target, 'unstated') AS target
    )
    FROM event
    LEFT JOIN (FROM event_area WHERE kind = 'management') AS managed USING (event_id)
    JOIN stock ON stock = $stock
    WHERE areas IS NULL OR list_contains(areas, event.area) OR list_contains(areas, managed.area)
),

taken AS (  -- kg is scaled to the trip's landings, or else as other trips' catches are
    SELECT event_id, weight_kg AS recorded_kg, weight_kg * coalesce(factor, usual_factor, 1) AS kg, factor, usual_factor, rank
    FROM catch
    LEFT JOIN scaled_catch USING (event_id, species_code)
    WHERE species_code = $species
)
