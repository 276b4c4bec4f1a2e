-- The rows that a later file of corrections to the same source replaces. warehouse/overlaps.py fills in the braces.
WITH placed AS NOT MATERIALIZED (
    SELECT _row, source, first_row AS extract, correction, {scope} AS scope, {species} AS species
    FROM {table}
    JOIN (SELECT source, file, first_row, records, correction FROM meta.file WHERE table_name = '{table}') AS file
        USING (source)
    WHERE _row >= first_row AND _row < first_row + records
)

SELECT placed._row
FROM placed
JOIN (SELECT DISTINCT source, extract, scope FROM placed WHERE correction) AS covered USING (source, scope)
JOIN (SELECT DISTINCT extract, species FROM placed WHERE correction) AS mentioned
    ON mentioned.extract = covered.extract AND mentioned.species = placed.species
WHERE covered.extract > placed.extract
