-- One row per species and length measure with 20 weighed fish: weight_kg = a × length_cm ^ b, for
-- filling gaps.
-- a: The multiplier, corrected for the bias of fitting logarithms.
-- b: The power.
SELECT
    species_code, length_measure,
    regr_slope(ln(weight_kg), ln(length_cm)) AS b,
    exp(
        regr_intercept(ln(weight_kg), ln(length_cm))
            + var_samp(ln(weight_kg)) * (1 - regr_r2(ln(weight_kg), ln(length_cm))) / 2
    ) AS a
FROM fish
WHERE length_cm > 0
  AND weight_kg > 0
  AND NOT list_has_any(unfit_for, ['length', 'weight'])
GROUP BY ALL
HAVING count(*) >= 20 AND b BETWEEN 2 AND 4
