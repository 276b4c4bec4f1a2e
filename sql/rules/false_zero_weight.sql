-- table = "catch"
-- action = "correct"
-- order = 31
-- limited = false
-- reason = """Too many fish were counted for a weight of zero to be rounding, \
--     so it means that they were not weighed."""
-- settings = { min_share = 0.02 }
WITH affected AS (
    SELECT
        catch._row, catch.source, species_code, survey, year, weight_kg, number,
        median(weight_kg / number) FILTER (weight_kg > 0 AND number > 0)
            OVER (PARTITION BY catch.source, species_code) AS kg_per_fish
    FROM catch
    SEMI JOIN (FROM catch WHERE weight_kg = 0 AND number > 0) USING (source, species_code)
    LEFT JOIN event USING (event_id)
)

-- One fish may weigh less than the scales show, however little else was caught.
SELECT _row, NULL AS weight_kg
FROM affected
WINDOW one_year AS (PARTITION BY source, species_code, survey, year)
QUALIFY weight_kg = 0
    AND number > 0
    AND (
        sum(weight_kg) OVER one_year = 0
        OR kg_per_fish IS NULL
        OR (
            sum(number) FILTER (weight_kg = 0) OVER one_year > 1
            AND sum(number * kg_per_fish) FILTER (weight_kg = 0) OVER one_year
                > $min_share * sum(weight_kg) OVER one_year
        )
    )
