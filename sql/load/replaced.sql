-- The rows that a later file of corrections to the same source replaces.
-- warehouse/overlaps.py fills in the braces.
-- A record, such as one tow's lengths of a species, has parts, and these have rows.
-- A correction that names only parts or rows that are there already replaces those; any other
-- regroups the record, and replaces all of it.
WITH placed AS NOT MATERIALIZED (
    SELECT
        _row, source, turn,
        {record} AS record,
        {part} AS part,
        {line} AS line,
        hash({values}) AS content
    FROM {table}
    JOIN (
        SELECT source, file, first_row, records, turn
        FROM meta.file
        JOIN file_turn USING (source, file)
    ) USING (source)
    WHERE _row >= first_row AND _row < first_row + records
),

corrected AS MATERIALIZED (
    FROM placed
    SEMI JOIN (FROM placed WHERE turn > 0) USING (source, record)
),

compared AS (
    SELECT
        *,
        turn > min(turn) OVER (PARTITION BY source, record, part) AS known_part,
        turn > min(turn) OVER (PARTITION BY source, record, part, line) AS known_line,
        turn > min(turn) OVER (PARTITION BY source, record, content) AS unchanged
    FROM corrected
),

corrections AS (
    SELECT
        source, record, turn,
        list(part) AS parts,
        list((part, line)) AS lines,
        bool_and(known_part) AS by_part,
        -- One that repeats a row gives its part in full.
        bool_and(known_line) AND NOT bool_or(unchanged) AS by_line
    FROM compared
    WHERE turn > 0
    GROUP BY ALL
)

SELECT _row
FROM corrected
JOIN corrections USING (source, record)
WHERE corrections.turn > corrected.turn
  AND CASE
      WHEN by_line THEN list_contains(lines, (part, line))
      WHEN by_part THEN list_contains(parts, part)
      ELSE true
  END
