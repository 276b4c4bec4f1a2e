-- table = "catch"
-- reason = "A correction seems meant to take the place of a catch that it does not name."
-- remedy = """To delete the catch, give it a weight of 0 in the correction. \
--     To keep it, repeat it there."""
-- needs = "EXISTS (FROM meta.file WHERE table_name = 'catch' AND correction)"
WITH as_read AS (
    SELECT _row, source, event_id, species_code, weight_kg, number, correction
    FROM staged.catch
    JOIN (SELECT source, file AS _file, correction FROM meta.file) USING (source, _file)
),

corrected AS MATERIALIZED (
    FROM as_read
    SEMI JOIN (FROM as_read WHERE correction) USING (source, event_id)
),

given AS (
    SELECT
        *,
        bool_and(correction) OVER (PARTITION BY source, event_id, species_code) AS is_new,
        NOT bool_and(correction)
            OVER (PARTITION BY source, event_id, species_code, weight_kg, number) AS unchanged
    FROM corrected
    QUALIFY correction
),

left_out AS (
    FROM corrected
    ANTI JOIN given USING (source, event_id, species_code)
    WHERE greatest(weight_kg, number) > 0
),

-- The same catch under a new name; or the event's catches given afresh, less a species that the
-- file has elsewhere.
doubtful AS (
    SELECT left_out._row, left_out.event_id, left_out.species_code
    FROM left_out
    JOIN given USING (source, event_id)
    WHERE (
        is_new
        AND (given.weight_kg, given.number)
            IS NOT DISTINCT FROM (left_out.weight_kg, left_out.number)
    )
       OR (
           unchanged
           AND (source, left_out.species_code) IN (SELECT (source, species_code) FROM given)
       )
)

SELECT
    doubtful._row, species_code, programme, survey,
    [year] AS years,
    event_id AS about,
    format(
        'The correction of the event {} seems meant to replace its catch of {}, '
        || 'but does not name it.',
        event_id, species_code
    ) AS message
FROM doubtful
JOIN event USING (event_id)
