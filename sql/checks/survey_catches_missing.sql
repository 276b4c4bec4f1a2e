-- table = "event"
-- spoils = "catch"
-- reason = """A species that a survey nearly always catches is absent from a whole year, \
--     or from a main stratum."""
-- remedy = """Add the missing catches, or correct their species code. \
--     If the species was not recorded then, limit complete_for."""
-- needs = "EXISTS (FROM event WHERE programme = 'research') AND EXISTS (FROM coverage)"
-- settings = { chance = 1e-6, least_share = 0.5, min_years = 5, stratum_share = 0.1 }
WITH tows AS MATERIALIZED (
    SELECT _row, event_id, source, survey, year, stratum_id
    FROM event
    WHERE programme = 'research'
      AND year IS NOT NULL
      AND NOT list_contains(unfit_for, 'catch_rate')
),

caught AS MATERIALIZED (
    SELECT
        tows.source, survey, year, stratum_id, species_code,
        count(*) AS n_caught,
        sum(weight_kg) AS kg
    FROM tows
    JOIN catch USING (event_id)
    GROUP BY ALL
),

years AS (
    SELECT
        source, survey, year,
        count(*) AS n,
        min(_row) AS _row
    FROM tows
    GROUP BY ALL
),

shares_of_tows AS (
    SELECT source, survey, year, species_code, (n_caught + 0.5) / (n + 1) AS share
    FROM (
        SELECT source, survey, year, species_code, sum(n_caught) AS n_caught
        FROM caught
        GROUP BY ALL
    ) NATURAL
    JOIN years
),

-- The share of a poor year's tows that caught each species, among the years that caught any.
usual AS (
    SELECT
        source, survey, species_code,
        quantile_disc(share, 0.1) AS poor_share,
        count(*) AS n_years,
        min(year) AS first_caught
    FROM shares_of_tows
    GROUP BY ALL
    HAVING poor_share >= $least_share
),

years_with_a_new_code AS (
    SELECT source, survey, first_caught
    FROM usual
    WHERE n_years = 1
),

absent AS (
    SELECT
        _row, source, survey, year, species_code,
        format(
            'None of the {:,} tows of {} in {} caught {}, though most do in other years. '
            || 'Those catches may be missing.',
            n, survey, year, species_code
        ) AS message
    FROM years NATURAL
    JOIN usual
    -- A year with no catch at all is a finding of catches_missing.
    SEMI JOIN caught USING (source, survey, year)
    ANTI JOIN caught USING (source, survey, year, species_code)
    WHERE (1 - poor_share) ^ n < $chance
      -- A short series does not show how poor a year can be: there the zero stands, unless a new
      -- code takes its place.
      AND (
          n_years >= $min_years
          OR n_years >= 2 AND (source, survey, year) IN (FROM years_with_a_new_code)
      )
),

strata AS (
    SELECT
        source, survey, year, stratum_id,
        count(*) AS n,
        min(_row) AS _row,
        count_if(event_id IN (SELECT event_id FROM catch)) AS n_any,
        (sum(n - n_any) OVER other_years + 0.5) / (sum(n) OVER other_years + 1) AS usually_empty
    FROM tows
    GROUP BY source, survey, year, stratum_id
    WINDOW other_years AS (
        PARTITION BY source, survey, stratum_id
        ORDER BY year
        ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE CURRENT ROW
    )
),

shares AS (
    SELECT
        source, survey, stratum_id, species_code,
        sum(kg) / sum(sum(kg)) OVER (PARTITION BY source, survey, species_code) AS share
    FROM caught
    GROUP BY source, survey, stratum_id, species_code
),

emptied AS (
    SELECT
        _row, source, survey, year, species_code,
        format(
            'No tow in stratum {} of {} has a catch of any species in {}, unlike other years. '
            || 'Those catches may be missing.',
            stratum_id, survey, year
        ) AS message
    FROM strata NATURAL
    JOIN shares
    SEMI JOIN caught USING (source, survey, year)
    WHERE n_any = 0
      AND usually_empty ^ n < $chance
      AND share > $stratum_share
)

SELECT _row, 'research' AS programme, survey, species_code, [year] AS years, year AS about, message
FROM (FROM absent UNION ALL FROM emptied) AS gap
WHERE EXISTS (
    FROM coverage
    WHERE coverage.source = gap.source
      AND coverage.species_code = gap.species_code
      AND vessel_id IS NULL
      AND year BETWEEN coalesce(first_year, 0) AND coalesce(last_year, 9999)
)
