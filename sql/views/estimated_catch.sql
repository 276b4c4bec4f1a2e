-- One row per commercial catch, with the landed stock to which it is scaled.
-- stock: The stock whose outline holds the event. Null where the trip's landings of the species are taken together.
WITH stock_area AS (
    -- SCH1 and "SCH 1" are one stock.
    SELECT event_id, species_code, min(upper(replace(area, ' ', ''))) AS stock
    FROM event_area
    JOIN (
        SELECT DISTINCT species_code, upper(replace(stock, ' ', '')) AS code
        FROM landing
    )
        ON code = upper(replace(area, ' ', ''))
    GROUP BY ALL
),

placed AS (
    SELECT event_id, trip_id, vessel_id, fishing_year, species_code, stock, weight_kg
    FROM catch
    JOIN commercial_effort USING (event_id)
    LEFT JOIN stock_area USING (event_id, species_code)
),

by_stock AS (
    -- A trip is split by stock only if it fished in exactly the stocks that it landed.
    SELECT trip_id, species_code, list_sort(list(DISTINCT stock)) AS stocks
    FROM placed
    GROUP BY ALL
    INTERSECT
    SELECT trip_id, species_code, list_sort(list(DISTINCT upper(replace(stock, ' ', ''))))
    FROM landing
    GROUP BY ALL
)

SELECT placed.* REPLACE (CASE WHEN stocks IS NOT NULL THEN stock END AS stock)
FROM placed
LEFT JOIN by_stock USING (trip_id, species_code)
