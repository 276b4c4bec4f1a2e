-- The power of length that weight follows, for each length measure with enough weighed fish.
SELECT
    coalesce(length_measure, 'unstated') AS length_measure,
    regr_slope(ln(weight_kg), ln(length_cm)) AS exponent
FROM stock_fish
WHERE stock = $stock AND length_cm > 0 AND weight_kg > 0
GROUP BY ALL
HAVING count(*) >= 20 AND exponent BETWEEN 2 AND 4
