-- table = "catch"
-- action = "set_aside"
-- order = 85
-- preset = "nz_commercial"
-- reason = "Older forms had room for only the top few species, so later forms are cut to match."
-- source = "mormede2025"
-- settings = { species = 5 }
SELECT _row
FROM catch
WHERE event_id IN (
    SELECT event_id
    FROM catch
    GROUP BY ALL
    HAVING count(*) > $species OR max(rank) > $species
)
  AND event_id NOT IN (SELECT event_id FROM event WHERE programme <> 'commercial')
QUALIFY coalesce(rank, rank() OVER (PARTITION BY event_id ORDER BY weight_kg DESC NULLS LAST))
    > $species
