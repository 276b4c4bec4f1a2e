-- table = "length_frequency"
-- spoils = "length_frequency.number"
-- reason = "Whole length samples are each given more than once."
-- remedy = """Remove the repeated rows. \
--     If they are separate samples, map the column that tells them apart to subcatch."""
-- settings = { min_rows = 6, share = 0.05 }
WITH distinct_rows AS (
    SELECT
        source, event_id, species_code,
        count(*) AS times,
        max(_row) AS _row,
        number
    FROM length_frequency
    GROUP BY
        source, event_id, species_code, subcatch, sample_type, sex, length_cm, length_measure,
        number, raising_factor, subcatch_weight_kg
),

-- With a row for each fish, lengths recur by chance; but not all of them, the same number of times.
samples AS (
    SELECT
        source, event_id, species_code,
        min(_row) AS _row,
        sum(number * times) AS n_fish,
        count(*) >= $min_rows
            AND min(times) > 1
            AND (
                min(times) = max(times)
                OR bool_and(times % 2 = 0) AND count(*) >= 2 * $min_rows
            ) AS is_repeated
    FROM distinct_rows
    GROUP BY source, event_id, species_code
),

years AS (
    SELECT
        samples.*, programme, survey, year,
        count_if(is_repeated) OVER same_year AS n_repeated,
        sum(n_fish) FILTER (is_repeated) OVER same_year
            / nullif(sum(n_fish) OVER same_year, 0) AS share
    FROM samples
    JOIN event USING (event_id)
    WINDOW same_year AS (PARTITION BY samples.source, species_code, programme, survey, year)
)

SELECT
    _row, species_code, programme, survey,
    [year] AS years,
    year AS about,
    format(
        'In {}, every row of {} of the length samples of {} comes more than once. '
        || 'They hold {:.0f}% of the fish measured.',
        coalesce(year::VARCHAR, 'an unknown year'),
        n_repeated, species_code,
        100 * share
    ) AS message
FROM years
WHERE is_repeated AND share > $share
