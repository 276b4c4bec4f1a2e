-- table = "event"
-- action = "flag"
-- unfit_for = "catch_rate"
-- spoils = "catch"
-- reason = """Events that should have catches have none, \
--     so their catches may be missing and not zero."""
-- remedy = """Add the missing catches, or mend the ids that join them. \
--     If they were never recorded, limit complete_for."""
-- needs = "EXISTS (FROM coverage)"
-- settings.chance = 0.001
-- settings.part_share = 0.1
-- settings.nearly_all = 0.95
-- settings.excess = 0.1
-- settings.excess_of_few = 0.5
-- settings.min_events = 5
WITH empty AS MATERIALIZED (
    -- An id's hash takes far less memory than its text.
    SELECT _row
    FROM (SELECT _row, hash(event_id) AS id FROM event)
    ANTI JOIN (SELECT hash(event_id) AS id FROM catch) USING (id)
),

all_cells AS MATERIALIZED (
    SELECT
        source, programme, survey, year, area, vessel_id, method, stratum_id,
        count(*) AS n,
        count_if(_row NOT IN (FROM empty)) AS n_caught
    FROM event
    WHERE year IS NOT NULL
    GROUP BY ALL
),

cells AS MATERIALIZED (
    FROM all_cells AS cell
    WHERE EXISTS (
        FROM coverage
        WHERE coverage.source = cell.source
          AND cell.year BETWEEN coalesce(first_year, 0) AND coalesce(last_year, 9999)
          AND coalesce(coverage.vessel_id = cell.vessel_id, coverage.vessel_id IS NULL)
    )
),

-- Each year as a whole, and each area, vessel, method and stratum within it.
parts AS (
    SELECT
        source, programme, survey, year, kind, part,
        sum(n) AS n,
        sum(n_caught) AS n_caught
    FROM (
        UNPIVOT (SELECT *, '' AS whole FROM cells)
        ON whole, area, vessel_id AS vessel, method, stratum_id AS stratum
        INTO NAME kind VALUE part
    )
    GROUP BY ALL
),

-- The share of a part's events that had a catch in a poor year, among its other years that had any.
expected AS (
    SELECT
        *,
        quantile_disc((n_caught + 0.5) / (n + 1), 0.1)
            FILTER (n_caught > 0) OVER other_years AS poor_share,
        median(n_caught / n) FILTER (n_caught > 0) OVER other_years AS usual_share,
        sum(n) FILTER (n_caught > 0) OVER other_years AS n_in_other_years,
        n / sum(n) OVER (PARTITION BY source, programme, survey, year, kind) AS share_of_year
    FROM parts
    WINDOW other_years AS (
        PARTITION BY source, programme, survey, kind, part
        ORDER BY year
        ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE CURRENT ROW
    )
),

-- A survey with catches in no year is judged by the source's other surveys.
judged AS (
    SELECT * REPLACE (
        coalesce(poor_share, CASE WHEN kind = 'whole' THEN source_share END) AS poor_share
    )
    FROM (
        SELECT
            *,
            min(n_caught / n)
                FILTER (kind = 'whole' AND n_caught > 0) OVER (PARTITION BY source) AS least_share,
            CASE WHEN least_share >= $nearly_all THEN $nearly_all END AS source_share
        FROM expected
    )
),

many_species AS (
    -- Where few are recorded, more empty events may be a real decline.
    SELECT source
    FROM coverage
    GROUP BY source
    HAVING count(DISTINCT species_code) >= 3
),

with_own_catches AS (
    -- An event's own row says what it caught, so a few cannot go astray.
    SELECT source
    FROM meta.file
    WHERE table_name = 'event' AND file IN (SELECT file FROM meta.file WHERE table_name = 'catch')
),

gaps AS MATERIALIZED (
    FROM judged
    WHERE CASE
        WHEN kind = 'whole' AND n_caught = 0 THEN (1 - poor_share) ^ n < $chance
        WHEN kind = 'whole'
            THEN usual_share >= $nearly_all
                AND n - n_caught >= $min_events
                AND n_in_other_years >= 2 * $min_events
                AND source NOT IN (FROM with_own_catches)
                AND n_caught / n
                    < usual_share - if(source IN (FROM many_species), $excess, $excess_of_few)
        ELSE n_caught = 0
            AND share_of_year >= $part_share
            AND poor_share >= 0.75
            AND (1 - poor_share) ^ n < $chance ^ 2
    END
    QUALIFY row_number() OVER (
        PARTITION BY source, programme, survey, year
        ORDER BY n_caught > 0, n DESC, kind = 'whole' DESC, kind, part
    ) = 1
),

in_a_gap AS MATERIALIZED (
    -- With IS true, DuckDB holds the gaps in memory, and not the events.
    FROM event
    WHERE (hash(source, survey, year) IN (SELECT hash(source, survey, year) FROM gaps)) IS true
)

-- The whole year is barred, since the events that kept their catches are no fair sample of it.
SELECT
    event._row, gaps.programme, gaps.survey,
    [gaps.year] AS years,
    gaps.year AS about,
    format(
        '{} of the {:,} {} of {}{}{} have no catch of any species, though {:.0f}% have one in '
        || 'other years. Those catches may be missing, and are not taken as zero.',
        CASE WHEN n_caught = 0 THEN 'All' ELSE format('{:,}', (n - n_caught)::BIGINT) END,
        n::BIGINT,
        gaps.programme || ' events',
        gaps.year,
        coalesce(' in the survey ' || gaps.survey, ''),
        CASE WHEN kind = 'whole' THEN '' ELSE format(' ({} {})', kind, part) END,
        100 * coalesce(usual_share, least_share)
    ) AS message
FROM gaps
JOIN in_a_gap AS event
    ON event.source = gaps.source
    AND event.programme = gaps.programme
    AND event.year = gaps.year
    AND event.survey IS NOT DISTINCT FROM gaps.survey
