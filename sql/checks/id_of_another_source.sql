-- table = ["catch", "length_frequency", "fish", "age_reading", "prey"]
-- reason = """A few of a source's records join the events or fish of another source, \
--     whose ids may be the same by chance."""
-- remedy = """Name the source or sources of its own events, or fish, \
--     in belongs_to under this source in tope.toml."""
-- needs = """(SELECT count(DISTINCT source) > 1 FROM meta.file WHERE table_name = if($table IN \
--     ('age_reading', 'prey'), 'fish', 'event'))"""
-- settings = { reach_ratio = 2, lone_reach_ratio = 4, lone_share = 0.05 }
WITH parents AS NOT MATERIALIZED (
    SELECT event_id AS id, source AS parent, programme, survey
    FROM event
    WHERE $table NOT IN ('age_reading', 'prey')
    UNION ALL
    SELECT fish_id, source, programme, survey
    FROM fish
    WHERE $table IN ('age_reading', 'prey')
),

children AS NOT MATERIALIZED (
    SELECT _row, source, if($table IN ('age_reading', 'prey'), fish_id, event_id) AS id
    FROM (
        FROM query_table($table)
        UNION ALL BY NAME
        SELECT NULL AS event_id, NULL AS fish_id
        WHERE false
    )
),

-- A source's reach in another is the share of the other's records that it joins.
links AS (
    SELECT
        source, parent,
        count(*) AS n_rows,
        count(DISTINCT id) AS n_joined,
        list(DISTINCT programme) AS programmes,
        n_joined / any_value(n_records) AS reach
    FROM children
    JOIN parents USING (id)
    JOIN (SELECT parent, count(*) AS n_records FROM parents GROUP BY parent) USING (parent)
    GROUP BY source, parent
),

compared AS (
    SELECT
        *,
        first(parent) OVER most_joined AS home,
        first(reach) OVER most_joined AS reach_at_home,
        NOT list_has_any(programmes, first(programmes) OVER most_joined) AS other_programme,
        max(reach) OVER (PARTITION BY parent) > $reach_ratio * reach AS has_its_own,
        n_rows / sum(n_rows) OVER (PARTITION BY source) AS share
    FROM links
    WINDOW most_joined AS (PARTITION BY source ORDER BY n_joined DESC, reach DESC, parent)
),

doubtful AS (
    FROM compared
    ANTI JOIN owner USING (source)
    WHERE parent <> home
      AND CASE
          WHEN has_its_own THEN other_programme OR reach_at_home > $reach_ratio * reach
          ELSE other_programme
              AND reach_at_home > $lone_reach_ratio * reach
              AND share <= $lone_share
      END
)

SELECT
    _row, programme, survey,
    parent AS about,
    format(
        'The source {} goes with {}, but {:,} of its records {} the id of a {} {} in {}, '
        || 'such as {}. The ids may be the same by chance.',
        source, home, n_rows,
        if(n_rows = 1, 'has', 'have'),
        array_to_string(list_sort(programmes), ' or '),
        if($table IN ('age_reading', 'prey'), 'fish', 'event'),
        parent,
        min(id) OVER (PARTITION BY source, parent)
    ) AS message
FROM doubtful
JOIN children USING (source)
JOIN parents USING (id, parent)
