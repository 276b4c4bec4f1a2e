-- The rows of each record that is in more than one file, and whether an earlier file gives it exactly the same.
-- warehouse/overlaps.py fills in the braces.
WITH placed AS NOT MATERIALIZED (
    SELECT _row, first_row AS extract, {key} AS record, hash({values}) AS content, {certain} AS certain
    FROM {table}
    JOIN (SELECT source, file, first_row, records FROM meta.file WHERE table_name = '{table}') AS file USING (source)
    WHERE _row >= first_row AND _row < first_row + records AND {rows}
),

shared AS (
    FROM placed
    WHERE hash(record) IN (SELECT hash(record) FROM placed GROUP BY ALL HAVING min(extract) < max(extract))
),

telling AS (
    SELECT record, extract, row_number() OVER (PARTITION BY record, sum(content), count(*) ORDER BY extract) > 1 AS repeats
    FROM shared
    GROUP BY record, extract
    QUALIFY count(*) OVER (PARTITION BY record) > 1
)

SELECT _row, repeats, certain FROM shared JOIN telling USING (record, extract)
