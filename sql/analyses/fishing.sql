-- What the queries of the fishery start from: the events in the stock's areas, and its catch at each.
WITH fishing AS (
    SELECT event.* REPLACE (
        CASE WHEN programme = 'research' THEN year ELSE coalesce(fishing_year, year) END AS year,
        coalesce(managed.area, event.area, 'Unknown') AS area,
        coalesce(method, 'unknown method') AS method,
        coalesce(target, 'unstated') AS target
    )
    FROM event
    JOIN stock ON stock = $stock AND (areas IS NULL OR list_contains(areas, event.area))
    LEFT JOIN (FROM event_area WHERE kind = 'management') AS managed USING (event_id)
),

taken AS (  -- kg is scaled to the trip's landings where it has any
    SELECT event_id, weight_kg AS recorded_kg, coalesce(scaled_kg, weight_kg) AS kg, factor, rank
    FROM catch
    LEFT JOIN scaled_catch USING (event_id, species_code)
    WHERE species_code = $species
)
