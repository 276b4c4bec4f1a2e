-- table = "abundance_index"
-- spoils = "abundance_index.value"
-- reason = "An index jumps from one year to the next as if its unit had changed."
-- remedy = "Give the whole series in one unit, or give each part its own index_name."
-- settings = { factor = 200.0 }
SELECT
    _row, species_code,
    index_name AS about,
    format(
        'In {} the index {} is {:.3g} times its last value, as if its unit had changed.',
        year, index_name, ratio
    ) AS message
FROM (
    SELECT
        *,
        value / lag(value)
            OVER (PARTITION BY species_code, stock, index_name ORDER BY year, _row) AS ratio
    FROM abundance_index
    WHERE value > 0
)
WHERE staged.is_off(ratio, $factor)
