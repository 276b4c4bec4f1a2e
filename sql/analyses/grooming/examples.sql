-- For each rule, the changes to the heaviest rows that it touched.
SELECT rule, dense_rank() OVER heaviest AS place, file, line, record, species_code, column_name, old_value, new_value, row_kg
FROM audit.change_detail
SEMI JOIN audit.rule USING (rule, table_name)
WINDOW heaviest AS (PARTITION BY rule ORDER BY row_kg DESC NULLS LAST, _row)
QUALIFY place <= $examples
