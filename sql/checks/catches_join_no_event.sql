-- table = "catch"
-- reason = """Many of one year's catches join no event, \
--     so events that caught fish may count as empty."""
-- remedy = "Mend the ids that join the catches to their events, or add the missing events."
-- needs = """(SELECT count(*) FROM audit.change WHERE rule = 'orphan_catch') > (SELECT 0.002 * \
--     min(n) FROM (SELECT count(*) AS n FROM event GROUP BY source, survey, year HAVING n >= 5))"""
-- settings = { share = 0.05, weight_share = 0.1 }
WITH orphans AS MATERIALIZED (
    SELECT _row, source, event_id, greatest(change.weight_kg, 0) AS weight_kg
    FROM staged.catch
    JOIN (FROM audit.change WHERE rule = 'orphan_catch') AS change USING (_row)
),

beside_a_gap AS MATERIALIZED (
    -- The nearest catch that joins is next to one that was set aside.
    SELECT _row, source, event_id
    FROM catch
    WHERE _row IN (
        SELECT unnest([_row - 1, _row + 1])
        FROM audit.change
        WHERE table_name = 'catch' AND action = 'set_aside'
    )
),

-- With IS true, DuckDB holds the few ids in memory, and not the events.
nearby AS MATERIALIZED (
    SELECT event_id, programme, survey, year
    FROM event
    WHERE (event_id IN (SELECT event_id FROM beside_a_gap)) IS true
       OR (staged.label(event_id) IN (SELECT staged.label(event_id) FROM orphans)) IS true
),

-- Of very many events, an even sample and each year's first are enough to place an id.
landmarks AS MATERIALIZED (
    SELECT event_id, programme, survey, year
    FROM event
    WHERE year IS NOT NULL AND _row % (SELECT 1 + count(*) // 100000 FROM event) = 0
    UNION
    SELECT min(event_id), programme, survey, year
    FROM event
    WHERE year IS NOT NULL
    GROUP BY ALL
),

neighbours AS MATERIALIZED (
    SELECT beside_a_gap._row, beside_a_gap.source, programme, survey, year
    FROM beside_a_gap
    JOIN nearby USING (event_id)
    WHERE year IS NOT NULL
),

joined AS (
    -- Hashes take far less memory than the text.
    SELECT
        source, survey_year,
        count(*) AS n_joined,
        coalesce(sum(weight_kg), 0) AS kg_joined
    FROM catch
    JOIN (
        SELECT
            hash(event_id) AS id,
            hash(programme, survey, year) AS survey_year
        FROM event
    )
        ON id = hash(event_id)
    GROUP BY ALL
),

-- Such a catch has no year of its own.
-- It takes that of the event whose id is the same but for its spelling; or else that of the rows
-- beside it in its file, and that of the events whose ids are beside its own.
respelt AS (
    SELECT
        orphans.*,
        any_value(programme) AS programme,
        any_value(survey) AS survey,
        any_value(year) AS year
    FROM orphans
    JOIN nearby ON staged.label(orphans.event_id) = staged.label(nearby.event_id)
    GROUP BY ALL
    HAVING count(DISTINCT year) = 1
),

unmatched AS (
    FROM orphans
    ANTI JOIN respelt USING (_row)
),

-- A few rows added at a file's end are not of its last year if their ids lie among those of earlier
-- events.
by_line AS (
    SELECT
        unmatched.* REPLACE (
            CASE
                WHEN below._row IS NOT NULL
                    OR unmatched.event_id
                        > (SELECT max(event_id) FROM catch SEMI JOIN orphans USING (source))
                    THEN unmatched.weight_kg
            END AS weight_kg
        ),
        coalesce(above.programme, below.programme) AS programme,
        coalesce(above.survey, below.survey) AS survey,
        coalesce(above.year, below.year) AS year
    FROM unmatched
    ASOF LEFT JOIN neighbours AS above
        ON above.source = unmatched.source AND unmatched._row > above._row
    ASOF LEFT JOIN neighbours AS below
        ON below.source = unmatched.source AND unmatched._row < below._row
),

by_id AS (
    SELECT unmatched.*, programme, survey, year
    FROM unmatched
    ASOF JOIN landmarks ON unmatched.event_id > landmarks.event_id
),

dated AS (
    SELECT *, unnest(['line', 'id']) AS guess
    FROM respelt
    UNION ALL
    SELECT *, 'line'
    FROM by_line
    UNION ALL
    SELECT *, 'id'
    FROM by_id
),

shares AS (
    SELECT
        dated.*,
        count(*) OVER same_year AS n,
        n / (n + n_joined) AS row_share,
        sum(weight_kg) OVER same_year
            / nullif(sum(weight_kg) OVER same_year + kg_joined, 0) AS weight_share
    FROM dated
    JOIN joined ON joined.source = dated.source AND survey_year = hash(programme, survey, year)
    WHERE year IS NOT NULL
    WINDOW same_year AS (
        PARTITION BY guess, dated.source, dated.programme, dated.survey, dated.year
    )
),

material AS (
    FROM shares
    WHERE row_share > $share OR weight_share > $weight_share
    -- The lines are the surer guide.
    QUALIFY guess = max(guess) OVER (PARTITION BY source)
)

SELECT
    _row, programme, survey,
    [year] AS years,
    year AS about,
    format(
        '{:,} {} that {} to be of {}{} join{} no event: '
        || '{:.0f}% of that year''s catches{}. Events that caught fish may count as empty.',
        n,
        if(n = 1, 'catch', 'catches'),
        if(n = 1, 'seems', 'seem'),
        year,
        coalesce(' in the survey ' || survey, ''),
        if(n = 1, 's', ''),
        100 * row_share,
        coalesce(format(', and {:.0f}% of their weight', 100 * weight_share), '')
    ) AS message
FROM material
