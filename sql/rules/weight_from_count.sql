-- table = "catch"
-- action = "correct"
-- order = 81
-- limited = false
-- reason = """A catch that was counted but not weighed is given its count times the median \
--     weight of a fish in other catches of that source, survey and year."""
-- settings = { min_catches = 3, min_share = 0.1 }
WITH counted AS (
    SELECT
        catch._row, catch.source, species_code, survey, year, stratum_id, number,
        weight_kg IS NULL AS unweighed,
        weight_kg / number AS kg_per_fish
    FROM catch
    SEMI JOIN (FROM catch WHERE weight_kg IS NULL AND number > 0) USING (source, species_code)
    JOIN event USING (event_id)
    WHERE number > 0
      AND (
          unweighed
          OR (
              weight_kg > 0
              AND weight_from IS NULL
              AND NOT list_contains(catch.unfit_for, 'mean_weight')
          )
      )
),

typical AS (
    SELECT
        *,
        CASE
            WHEN count(kg_per_fish) OVER stratum
                >= greatest($min_catches, $min_share * count(*) OVER stratum)
                THEN median(kg_per_fish) OVER stratum
            -- A stratum in which nothing was weighed may be a nursery, and a rare few cannot speak
            -- for the rest.
            WHEN stratum_id IS NOT NULL
                AND count(kg_per_fish) OVER stratum = 0
                AND count(*) OVER stratum >= $min_catches
                THEN NULL
            WHEN count(kg_per_fish) OVER one_year
                >= greatest($min_catches, $min_share * count(*) OVER one_year)
                THEN median(kg_per_fish) OVER one_year
        END AS typical_kg
    FROM counted
    WINDOW
        one_year AS (PARTITION BY source, species_code, survey, year),
        stratum AS (PARTITION BY source, species_code, survey, year, stratum_id)
)

SELECT _row, number * typical_kg AS weight_kg, 'count' AS weight_from
FROM typical
WHERE unweighed AND typical_kg IS NOT NULL
