-- The number of a column's cells that cannot be read, and the first of them.
SELECT
    count(*),
    arg_min(_file || ', line ' || _line, _n) AS place,
    arg_min(trim(cell_{column}), _n) AS text,
    arg_min({absent}, _n) AS is_missing
FROM {rows}
WHERE CASE WHEN {absent} THEN {required} ELSE ({value}) IS NULL END
