-- Fills the columns that follow by definition from others. It runs before the rules, and alters no given value.

UPDATE event SET year = trip.year
FROM (SELECT source, trip_id, year(quantile_disc(date, 0.5)) AS year
      FROM event WHERE programme = 'research' AND trip_id IS NOT NULL
      GROUP BY ALL HAVING max(date) - min(date) <= 183) AS trip  -- a longer span is a reused code, not one voyage
WHERE event.year IS NULL AND event.programme = 'research' AND event.trip_id = trip.trip_id AND event.source = trip.source;

UPDATE event SET year = year(date) WHERE year IS NULL;

UPDATE event
SET fishing_year = CASE WHEN getvariable('first_month') = 1 THEN coalesce(year(date), year)
                        ELSE year(date) + (month(date) >= getvariable('first_month'))::INTEGER END
WHERE fishing_year IS NULL;

UPDATE landing
SET fishing_year = year(date) + (getvariable('first_month') > 1 AND month(date) >= getvariable('first_month'))::INTEGER
WHERE fishing_year IS NULL;

UPDATE fish SET sex = 'U' WHERE sex IS NULL;
UPDATE length_frequency SET sex = 'U' WHERE sex IS NULL;
UPDATE length_frequency SET sample_type = 'unsorted' WHERE sample_type IS NULL;

UPDATE abundance_index SET cv = sqrt(exp(log_se ^ 2) - 1) WHERE cv IS NULL;
UPDATE abundance_index SET log_se = sqrt(ln(1 + cv ^ 2)) WHERE log_se IS NULL;
