-- Which vessels' records lie behind each official total.
-- It follows records.sql, and needs the table published_source.

-- The catch, in the classes by which totals are divided.
CREATE OR REPLACE TEMP TABLE catch_class AS
SELECT
    record, species_code, programme, year, amount, method,
    [area for area in [vessel_record.area, managed.area, stock] if area IS NOT NULL] AS areas
FROM vessel_record
LEFT JOIN (SELECT event_id, area FROM event_area WHERE kind = 'management') AS managed
    USING (event_id)
WHERE kind = 'catch' AND species_code IN (SELECT species_code FROM catch_history);

CREATE OR REPLACE TEMP TABLE official_total AS
WITH methods AS (
    SELECT DISTINCT species_code, method
    FROM catch_class
),

areas AS (
    SELECT DISTINCT species_code, unnest(areas) AS area
    FROM (SELECT DISTINCT species_code, areas FROM catch_class)
),

-- The areas of the records that each label covers.
-- Null, for all areas, where the label is not recognised.
labels AS (
    SELECT
        labelled.species_code, labelled.stock,
        coalesce(
            (
                SELECT list(area)
                FROM areas
                WHERE areas.species_code = labelled.species_code
                  AND staged.label(area) = staged.label(labelled.stock)
            ),
            (
                SELECT any_value(areas)
                FROM stock
                WHERE stock.species_code = labelled.species_code
                  AND staged.label(stock.stock) = staged.label(labelled.stock)
            )
        ) AS areas
    FROM (SELECT DISTINCT species_code, stock FROM catch_history) AS labelled
),

totals AS (
    SELECT
        _row, source, catch_history.species_code, catch_history.stock, year, fishery, areas,
        published,
        1000 * coalesce(catch_t, 0) AS kg,
        coalesce(fate, 'landed') = 'landed' AS is_landed,
        (
            SELECT list(method)
            FROM methods
            WHERE methods.species_code = catch_history.species_code
              AND staged.label(method) = staged.label(fishery)
        ) AS methods
    FROM catch_history
    JOIN labels
        ON labels.species_code = catch_history.species_code
        AND labels.stock IS NOT DISTINCT FROM catch_history.stock
    LEFT JOIN published_source USING (source)
)

-- Totals that the records cannot tell apart, such as two fleets that are not methods, make one lot.
SELECT
    *,
    hash(source, species_code, year, areas, methods, is_landed) AS lot,
    sum(kg) OVER same AS lot_kg,
    count(DISTINCT (stock, fishery)) OVER same = 1 AS is_alone
FROM totals
WINDOW same AS (PARTITION BY source, species_code, year, areas, methods, is_landed);

CREATE OR REPLACE TEMP TABLE behind_total AS
SELECT
    lot, record, amount, programme,
    coalesce(list_contains(methods, method), methods IS NULL) AS is_its_method
FROM (
    SELECT DISTINCT lot, species_code, year, areas AS covered, methods
    FROM official_total
)
JOIN catch_class USING (species_code, year)
WHERE covered IS NULL
   OR len(areas) = 0
   OR list_has_any(covered, areas);

-- Catches and landings with no amount or no year, which lie behind a total though they cannot be
-- matched to it.
CREATE OR REPLACE TEMP TABLE unmatched_catch AS
SELECT species_code, coalesce(fishing_year, year) AS year
FROM catch
JOIN event USING (event_id)
WHERE programme <> 'research'
  AND coalesce(greatest(weight_kg, number) > 0, true)
  AND (weight_kg IS NULL OR year IS NULL)
UNION
SELECT species_code, coalesce(fishing_year, year(date)) AS year
FROM landing
WHERE green_weight_kg IS NULL OR year IS NULL;

-- standing: published; open, with no vessel's record behind it; summed, from records that can be
-- screened; or unknown.
CREATE OR REPLACE TEMP TABLE total_standing AS
SELECT
    _row, lot, kg,
    is_landed AND coalesce(matched_kg >= lot_kg / 2, false) AS is_matched,
    CASE
        WHEN published THEN 'published'
        WHEN n_records IS NULL
            AND published IS NULL
            AND NOT EXISTS (
                FROM unmatched_catch AS other
                WHERE other.species_code = official_total.species_code
                  AND coalesce(other.year = official_total.year, true)
            )
            THEN 'open'
        WHEN is_matched AND is_alone THEN 'summed'
        ELSE 'unknown'
    END AS standing
FROM official_total
LEFT JOIN (
    SELECT
        lot,
        count(*) AS n_records,
        sum(amount) FILTER (programme = 'commercial' AND is_its_method) AS matched_kg
    FROM behind_total
    GROUP BY lot
) USING (lot);

DELETE FROM behind_total WHERE programme <> 'commercial' OR NOT is_its_method;

-- A total of unknown vessels is a record in its own right, of no named vessel.
INSERT INTO vessel_record BY NAME
SELECT
    'total' AS kind,
    _row AS landing_row,
    greatest(kg, 1) AS amount,
    md5_number_lower('total ' || _row) AS record
FROM total_standing
WHERE standing = 'unknown';
