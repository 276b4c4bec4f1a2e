-- table = "catch"
-- spoils = "catch.weight_kg"
-- reason = """A weight made only of nines is far beyond every other, \
--     so it seems to stand for an unknown one."""
-- remedy = "List it under missing in the source's mapping of weight_kg."
-- needs = "EXISTS (FROM catch WHERE weight_kg IN (9999, 99999, 999999))"
-- settings = { factor = 10.0 }
WITH heaviest AS (
    SELECT source, max(weight_kg) AS heaviest_kg
    FROM catch
    WHERE weight_kg NOT IN (9999, 99999, 999999)
    GROUP BY source
)

SELECT
    catch._row, species_code, programme, survey,
    CASE WHEN year IS NOT NULL THEN [year] END AS years
FROM catch
JOIN heaviest USING (source)
JOIN event USING (event_id)
WHERE weight_kg IN (9999, 99999, 999999) AND weight_kg > $factor * heaviest_kg
