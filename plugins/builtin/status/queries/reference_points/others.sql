-- The indices computed elsewhere that could be this stock's.
-- Those that are `own` are of the whole stock and no more.
WITH this_stock AS (
    SELECT
        areas,
        areas IS NULL AND stock = species_code AS is_whole_species,
        (SELECT count(*) = 1 FROM stock WHERE species_code = $species) AS is_only_stock
    FROM stock
    WHERE stock = $stock
),

-- The managers' names for the species' stocks: those of its catches or, if they have none,
-- of its indices.
labels AS (
    SELECT coalesce(
        (
            SELECT list(DISTINCT stock)
            FROM catch_history
            WHERE species_code = $species AND stock IS NOT NULL
        ),
        (
            SELECT list(DISTINCT stock)
            FROM abundance_index
            WHERE species_code = $species AND stock IS NOT NULL
        )
    ) AS names
)

SELECT
    index_name AS name,
    year,
    value,
    cv,
    stock AS stock_label,
    CASE
        WHEN stock IS NULL THEN is_whole_species OR is_only_stock
        WHEN stock = $stock THEN true
        WHEN is_whole_species THEN names = [stock]
        ELSE areas = [stock]
    END AS own
FROM abundance_index, this_stock, labels
WHERE species_code = $species
  AND (stock IS NULL OR stock = $stock OR is_whole_species OR list_contains(areas, stock))
