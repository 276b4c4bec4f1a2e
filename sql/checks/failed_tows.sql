-- table = "event"
-- spoils = "catch"
-- needs = "EXISTS (FROM event WHERE programme = 'research' AND gear_performance IS NOT NULL)"
-- reason = """Tows with one code of gear performance caught far less than the others, \
--     so they may have failed."""
-- remedy = """If they failed, bar them: under [grooming.rules.gear_performance], \
--     set enabled = true and list the codes of good tows in good."""
-- settings = { most_ratio = 0.5, min_loss = 0.05, min_z = 3 }
WITH tow AS (
    SELECT
        event._row, survey, year,
        coalesce(gear_performance, '') AS code,
        coalesce(sum(coalesce(weight_kg, number) ORDER BY catch._row), 0) AS amount,
        bool_or(catch._row IS NOT NULL AND weight_kg IS NULL AND number IS NULL) AS unknown
    FROM trawl_station AS event
    LEFT JOIN catch USING (event_id)
    WHERE survey IN (SELECT survey FROM trawl_station WHERE gear_performance IS NOT NULL)
      AND NOT list_has_any(event.unfit_for, ['biomass', 'catch_rate'])
    GROUP BY ALL
),

-- Each tow is set beside the others of its year, by its rank and by its share of their mean.
ranked AS (
    SELECT
        *,
        (
            rank() OVER (one_year ORDER BY amount)
                + count(*) OVER (PARTITION BY survey, year, amount) / 2 - 1
        ) / count(*) OVER one_year - 0.5 AS place,
        amount / nullif(avg(amount) OVER one_year, 0) AS relative
    FROM tow
    WHERE NOT unknown
    WINDOW one_year AS (PARTITION BY survey, year)
),

by_code AS (
    SELECT
        survey, code,
        count(*) AS n,
        avg(relative) AS relative,
        sum(place) AS places,
        sum(place ^ 2) AS squares
    FROM ranked
    WHERE relative IS NOT NULL
    GROUP BY ALL
),

suspect AS (
    SELECT
        survey, code,
        sum(n) OVER whole - n AS n_others,
        relative / nullif(
            (sum(n * relative) OVER whole - n * relative) / nullif(n_others, 0), 0
        ) AS ratio,
        places / nullif(sqrt(sum(squares) OVER whole * n * n_others) / sum(n) OVER whole, 0) AS z
    FROM by_code
    WINDOW whole AS (PARTITION BY survey)
    QUALIFY code <> '' AND ratio < $most_ratio AND z < -$min_z
),

spoiled AS (
    SELECT survey, code, ratio, year
    FROM suspect
    JOIN (
        SELECT
            survey, year, code,
            count(*) / sum(count(*)) OVER (PARTITION BY survey, year) AS share
        FROM tow
        GROUP BY survey, year, code
    ) USING (survey, code)
    WHERE share * (1 - ratio) > $min_loss
)

SELECT
    _row,
    'research' AS programme,
    survey,
    code AS about,
    list_sort(list_distinct(list(year) OVER (PARTITION BY survey, code))) AS years,
    format(
        'In the survey {}, tows with gear performance {} caught {:.0f}% as much as the others, '
        || 'so they may have failed.',
        survey, code,
        100 * ratio
    ) AS message
FROM spoiled
JOIN tow USING (survey, code, year)
