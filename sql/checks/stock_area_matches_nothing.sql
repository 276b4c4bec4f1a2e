-- table = ["event", "fish", "landing", "catch_history"]
-- reason = """One of a stock's areas is in no table, \
--     while the data have areas that belong to no stock."""
-- remedy = """Correct the stock's areas in tope.toml, \
--     or give the area that name with codes in the source's mapping."""
-- needs = "EXISTS (FROM stock WHERE areas IS NOT NULL)"
-- settings = { share = 0.01 }
WITH in_data AS (
    SELECT area
    FROM event
    UNION
    SELECT area
    FROM fish
    UNION
    SELECT area
    FROM area
    UNION
    SELECT area
    FROM grid
    UNION
    SELECT stock
    FROM catch_history
    UNION
    SELECT stock
    FROM landing
    UNION
    SELECT stock
    FROM tacc
),

unmatched AS (
    -- An area that is only spelt in another way is a finding of label_misses_stock.
    FROM (SELECT stock, species_code, unnest(areas) AS listed FROM stock)
    WHERE NOT EXISTS (FROM in_data WHERE staged.label(area) = staged.label(listed))
),

labelled AS (
    SELECT
        coalesce(area, stock) AS name,
        species_code,
        min(_row) AS _row,
        count(*) AS n
    FROM (
        FROM query_table($table)
        UNION ALL BY NAME
        SELECT NULL AS area, NULL AS stock, NULL AS species_code
        WHERE false
    )
    WHERE name IS NOT NULL
    GROUP BY ALL
),

pairs AS (
    SELECT _row, name, n, unmatched.*, n / sum(n) OVER (PARTITION BY stock, listed) AS share
    FROM unmatched
    JOIN labelled ON coalesce(labelled.species_code = unmatched.species_code, true)
)

SELECT
    _row, species_code, stock,
    listed AS about,
    format(
        'The area “{}” of the stock {} matches nothing in the data, '
        || 'while “{}” belongs to no stock.',
        listed, stock, name
    ) AS message
FROM pairs
WHERE share > $share
  AND NOT EXISTS (
      FROM stock AS other
      WHERE other.species_code = pairs.species_code
        AND (other.stock = name OR list_contains(other.areas, name))
  )
QUALIFY row_number() OVER (
    PARTITION BY stock, listed ORDER BY damerau_levenshtein(lower(listed), lower(name)), name
) = 1
