-- The lengths measured at each event: its length frequency, or else its unsorted sample of
-- individual fish.
-- weighed_kg: Weight of the fish on this row, where each was weighed.
WITH measured AS (
    SELECT
        event_id, species_code, subcatch, sample_type, sex, length_cm, length_measure, number,
        raising_factor, sample_weight_kg, subcatch_weight_kg,
        NULL::DOUBLE AS weighed_kg,
        unfit_for
    FROM length_frequency
    WHERE number > 0

    UNION ALL BY NAME

    SELECT
        event_id, species_code, sample_type, sex, length_cm, length_measure,
        1 AS number,
        unfit_for,
        CASE
            WHEN weight_kg > 0 AND NOT list_contains(unfit_for, 'weight') THEN weight_kg
        END AS weighed_kg
    FROM fish
    ANTI JOIN length_frequency USING (event_id, species_code)
    WHERE sample_type = 'unsorted'
      AND length_cm IS NOT NULL
      AND event_id IS NOT NULL
)

SELECT * EXCLUDE (unfit_for)
FROM measured
WHERE NOT list_has_any(unfit_for, ['length', 'length_frequency'])
