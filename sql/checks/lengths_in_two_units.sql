-- table = ["fish", "length_frequency"]
-- reason = "The fish of one year are all many times as long, or as short, as those of other years."
-- remedy = "Give the lengths in one unit, or load that year as a source with its own unit."
-- settings = { factor = 7.0, min_rows = 10 }
WITH yearly AS (
    SELECT
        lengths.source, species_code,
        coalesce(lengths.year, event.year) AS year,
        median(length_cm) AS cm,
        min(lengths._row) AS _row
    FROM (
        FROM query_table($table)
        UNION ALL BY NAME
        SELECT NULL::INTEGER AS year
        WHERE false
    ) AS lengths
    LEFT JOIN event USING (event_id)
    WHERE length_cm > 0 AND NOT list_contains(lengths.unfit_for, 'length')
    GROUP BY ALL
    HAVING count(*) >= $min_rows
)

SELECT
    _row, species_code,
    year AS about,
    [$table || '.length_cm'] AS spoils,
    format(
        'In {} a typical {} is {:.4g} cm long, against {:.4g} cm in other years, '
        || 'as if it were in another unit.',
        year, species_code, cm, usual_cm
    ) AS message
FROM (
    SELECT *, quantile_disc(cm, 0.5) OVER (PARTITION BY source, species_code) AS usual_cm
    FROM yearly
    WHERE year IS NOT NULL
)
WHERE staged.is_off(cm / usual_cm, $factor)
