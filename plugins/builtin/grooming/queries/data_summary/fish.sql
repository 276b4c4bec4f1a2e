SELECT
    list_position(['research', 'observer', 'commercial'], programme) AS place,
    programme, sample_type, min(year) AS first_year, max(year) AS last_year,
    count(*) AS n, count(length_cm) AS n_measured, count(weight_kg) AS n_weighed,
    count(stage) AS n_staged, count(age_years) AS n_aged
FROM stock_fish
WHERE stock = $stock
GROUP BY ALL
