-- table = ["fish", "length_frequency"]
-- reason = "Nothing gives the unit of a length."
-- remedy = """State it in the source, as in length_cm = { column = \"length\", unit = \"mm\" }; \
--     or give the species' max_length_cm under [ranges]."""
-- acceptable = false
-- needs = """EXISTS (FROM meta.mapping WHERE table_name = $table AND column_name LIKE \
--     '%length_cm' AND NOT unit_given)"""
WITH lengths AS (
    UNPIVOT (
        SELECT _row, source, species_code, COLUMNS('length_cm$')
        FROM query_table($table)
    ) ON COLUMNS('length_cm$') INTO NAME column_name VALUE length
),

unstated AS (
    SELECT
        source, species_code, column_name,
        min(_row) AS _row,
        median(length) AS length
    FROM lengths
    SEMI JOIN (FROM meta.mapping WHERE NOT unit_given) USING (source, column_name)
    GROUP BY ALL
)

-- A range settles the unit if the lengths fit it as centimetres.
-- As metres they would be under a hundredth of it.
SELECT
    _row, species_code,
    column_name AS about,
    [$table || '.' || column_name] AS spoils,
    format(
        'The unit of the {}s of {} in {} is not known: a typical one is {:.4g}, '
        || 'which may be in centimetres, millimetres or another unit.',
        replace(column_name[:-4], '_', ' '),
        coalesce(name, species_code),
        source, length
    ) AS message
FROM unstated
JOIN species USING (species_code)
WHERE NOT coalesce(length > max_length_cm / 100 AND length <= max_length_cm, false)
