-- What the warehouse knows of one species, for its new TOML file.
WITH measured AS (
    SELECT length_cm, length_measure, weight_kg, age_years
    FROM fish
    WHERE species_code = $species
    UNION ALL BY NAME
    SELECT length_cm, length_measure
    FROM length_frequency
    WHERE species_code = $species
),

staged_fish AS (
    SELECT sex, stage, count(*) AS n
    FROM fish
    WHERE species_code = $species AND stage IS NOT NULL
    GROUP BY ALL
)

SELECT
    (SELECT name FROM species WHERE species_code = $species) AS name,
    (SELECT scientific_name FROM species WHERE species_code = $species) AS scientific_name,
    mode(length_measure) AS length_measure,
    quantile_disc(length_cm, 0.005) AS min_length_cm,
    quantile_disc(length_cm, 0.995) AS max_length_cm,
    quantile_disc(weight_kg, 0.995) AS max_weight_kg,
    quantile_disc(age_years, 0.995) AS max_age_years,
    (
        SELECT list({'sex': sex, 'stage': stage, 'n': n} ORDER BY try_cast(stage AS DOUBLE), stage)
        FROM staged_fish
    ) AS stages
FROM measured
