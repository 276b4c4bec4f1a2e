WITH read_twice AS (
    SELECT fish_id, min(age_years) AS youngest_reading, max(age_years) AS oldest_reading
    FROM age_reading
    WHERE age_years >= 0
    GROUP BY fish_id
    HAVING count(*) > 1
)

SELECT sex, year, programme, sample_type, length_measure, age_years, length_cm, weight_kg, youngest_reading, oldest_reading
FROM stock_fish
LEFT JOIN read_twice USING (fish_id)
WHERE stock = $stock AND length_cm > 0 AND age_years >= 0
