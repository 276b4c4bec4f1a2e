-- table = "catch_history"
-- reason = "The catches name no stock, and the species is also caught outside this one."
-- remedy = """If the catches are all from this stock, \
--     say so with stock = { value = \"KEY\" } among the source's columns."""
-- settings = { share_outside = 0.1 }
WITH unnamed AS (
    SELECT
        stock, species_code, areas,
        min(_row) AS _row,
        list_sort(list(DISTINCT year)) AS years
    FROM stock_catch_history
    JOIN stock USING (stock, species_code)
    WHERE area IS NULL AND areas IS NOT NULL
    GROUP BY ALL
)

SELECT
    unnamed._row, species_code, stock, years,
    format(
        'Catches in {} name no stock, and the species is also caught outside the areas of {}.',
        staged.years_in_words(years),
        stock
    ) AS message
FROM unnamed
JOIN catch USING (species_code)
JOIN event USING (event_id)
WHERE event.area IS NOT NULL
GROUP BY ALL
HAVING sum(weight_kg) FILTER (NOT list_contains(areas, event.area))
    >= $share_outside * sum(weight_kg)
