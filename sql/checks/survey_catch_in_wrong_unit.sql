-- table = "catch"
-- spoils = "catch.weight_kg"
-- reason = """A survey's catches of one year are all far heavier or lighter than those \
--     of its other years."""
-- remedy = "Give the weights in one unit, or load that year as a source with its own unit."
-- needs = "EXISTS (FROM event WHERE programme = 'research')"
-- settings = { factor = 200.0, min_catches = 5 }
WITH typical AS (
    SELECT
        survey, year, species_code,
        median(weight_kg) AS kg,
        count(*) AS n,
        min(catch._row) AS _row
    FROM catch
    JOIN (SELECT event_id, survey, year FROM event WHERE programme = 'research') USING (event_id)
    WHERE weight_kg > 0 AND year IS NOT NULL
    GROUP BY ALL
),

compared AS (
    SELECT *, kg / quantile_disc(kg, 0.5) OVER (PARTITION BY survey, species_code) AS ratio
    FROM typical
    WHERE n >= $min_catches
)

SELECT
    min(_row) AS _row,
    'research' AS programme,
    survey,
    [year] AS years,
    year AS about,
    format(
        'In {} of {}, a typical catch weighs {:.3g} times what it does in other years, '
        || 'as if it were in another unit.',
        coalesce(survey, 'the survey'),
        year,
        median(ratio)
    ) AS message
FROM compared
GROUP BY survey, year
HAVING staged.is_off(median(ratio), $factor)
