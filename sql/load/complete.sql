-- Gives a year to each research tow that has none.
-- It runs before the rules, and alters no given value.

UPDATE event
SET year = trip.year
FROM (
    SELECT source, trip_id, year(quantile_disc(date, 0.5)) AS year
    FROM event
    WHERE programme = 'research' AND trip_id IS NOT NULL
    GROUP BY ALL
    -- A longer span is a reused code, not one voyage.
    HAVING max(date) - min(date) <= 183
) AS trip
WHERE event.year IS NULL
  AND event.programme = 'research'
  AND event.trip_id = trip.trip_id
  AND event.source = trip.source;

UPDATE event SET year = year(date) WHERE year IS NULL AND date IS NOT NULL;
