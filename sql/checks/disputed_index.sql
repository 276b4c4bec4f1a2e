-- table = "abundance_index"
-- spoils = "abundance_index.value"
-- reason = "An index has more than one value in a year."
-- remedy = "Remove the wrong row, or give each series its own index_name."
-- acceptable = false
WITH repeated AS (
    SELECT species_code, index_name, year, max(_row) AS _row
    FROM abundance_index
    WHERE value IS NOT NULL
    GROUP BY species_code, stock, index_name, year
    HAVING count(*) > 1
)

SELECT
    min(_row) AS _row,
    species_code,
    index_name AS about,
    list_sort(list(DISTINCT year)) AS years,
    format(
        'The index {} has more than one value in {}.', index_name, staged.years_in_words(years)
    ) AS message
FROM repeated
GROUP BY species_code, index_name
