-- table = "catch"
-- reason = """Many of a survey's catches are each given twice, rounded in different ways, \
--     and were added up."""
-- remedy = """Remove the copies. If they are parts of one catch, \
--     map the column that tells them apart to subcatch."""
-- needs = """EXISTS (FROM event WHERE programme = 'research') AND EXISTS (FROM audit.change \
--     WHERE rule = 'catch_in_parts')"""
-- settings = { share = 0.05, alike = 0.8, min_catches = 5 }
WITH parts AS (
    SELECT
        event_id, species_code,
        min(_row) AS _row,
        sum(change.weight_kg) AS later_kg,
        count(subcatch) > 0 AS is_named
    FROM staged.catch
    JOIN (FROM audit.change WHERE rule = 'catch_in_parts') AS change USING (_row)
    GROUP BY ALL
),

-- A copy differs from the first row by no more than rounding to its own last digit could make it.
compared AS (
    SELECT
        parts._row, survey, year, species_code, weight_kg, later_kg,
        weight_kg - later_kg AS first_kg,
        CASE
            WHEN least(abs(later_kg - round(later_kg)), abs(first_kg - round(first_kg))) < 1e-6
                THEN 0.5
            ELSE 0.05
        END AS rounding,
        NOT is_named
            AND abs(first_kg - later_kg) <= least(rounding + 1e-6, 0.25 * later_kg) AS is_copy
    FROM catch
    JOIN (SELECT event_id, survey, year FROM event WHERE programme = 'research') USING (event_id)
    LEFT JOIN parts USING (event_id, species_code)
)

SELECT
    min(_row) FILTER (is_copy) AS _row,
    'research' AS programme,
    survey, species_code,
    [year] AS years,
    year AS about,
    format(
        '{:,} catches of {} in {} of {} are each given twice, '
        || 'with weights that differ only by rounding.',
        count_if(is_copy)::BIGINT,
        species_code,
        coalesce(survey, 'the survey'),
        year
    ) AS message
FROM compared
GROUP BY survey, year, species_code
HAVING count_if(is_copy) >= greatest($min_catches, $alike * count(later_kg))
   AND sum(later_kg) FILTER (is_copy) > $share * sum(weight_kg)
