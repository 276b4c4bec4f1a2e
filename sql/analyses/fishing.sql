-- What the queries of the fishery start from: the events in the stock's areas, and its catch at each.
WITH fishing AS (
    SELECT event.* REPLACE (
        CASE WHEN programme = 'research' THEN year ELSE coalesce(fishing_year, year) END AS year,
        coalesce(area, 'Unknown') AS area,
        coalesce(method, 'unknown method') AS method,
        coalesce(target, 'unstated') AS target
    )
    FROM event, stock
    WHERE stock = $stock AND (areas IS NULL OR list_contains(areas, area))
),

taken AS (
    SELECT event_id, sum(weight_kg) AS kg, min(rank) AS rank
    FROM catch
    WHERE species_code = $species
    GROUP BY ALL
)
