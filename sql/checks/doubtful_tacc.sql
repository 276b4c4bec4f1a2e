-- table = "tacc"
-- spoils = "tacc.tacc_t"
-- reason = "A year's catch limits do not add up to the stock's."
-- remedy = """Give one limit for each area and year, with no total beside them. \
--     Accepting the finding adds up the rows as they are."""
-- settings = { tolerance = 0.01, share_of_year = 0.05 }
WITH yearly AS (
    SELECT
        stock, species_code, year,
        max(_row) AS _row,
        sum(tacc_t) AS total_t,
        list(coalesce(area, '')) AS areas,
        len(list_distinct(areas)) < count(*) AS repeated,
        bool_or(area IS NULL OR area IN (stock, species_code)) AND count(*) > 1 AS beside_areas,
        count(*) > 2 AND abs(2 * max(tacc_t) - total_t) <= $tolerance * max(tacc_t) AS sums
    FROM stock_tacc
    WHERE tacc_t IS NOT NULL
    GROUP BY stock, species_code, year
),

judged AS (
    SELECT
        *,
        CASE
            WHEN repeated THEN 'is given more than once'
            WHEN beside_areas THEN 'is given both for the stock and for its areas'
            WHEN bool_and(sums) OVER (PARTITION BY stock)
                THEN 'has a row that is the sum of the others'
            WHEN len(areas) < len(lag(areas) OVER in_order)
                AND list_has_all(lag(areas) OVER in_order, areas)
                AND total_t <= (1 - $share_of_year) * lag(total_t) OVER in_order
                THEN 'lacks an area that it had the year before'
        END AS fault
    FROM yearly
    WINDOW in_order AS (PARTITION BY stock ORDER BY year)
)

SELECT
    min(_row) AS _row,
    species_code, stock,
    list(year ORDER BY year) AS years,
    format('In {}, the catch limit {}.', staged.years_in_words(years), fault) AS message
FROM judged
WHERE fault IS NOT NULL
GROUP BY species_code, stock, fault
