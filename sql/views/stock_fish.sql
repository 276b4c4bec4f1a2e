-- One row per stock and fish in its areas, with each value that grooming barred from use made null.
-- A fish with no area counts if its tow, or else its whole survey, lies within the stock.
-- mature: Whether the fish's stage is mature in the species' key. Null if it has no stage in that key.
-- maternal: Whether a female's stage is a breeding one in the species' key.
SELECT
    stock.stock,
    fish.* REPLACE (
        CASE WHEN NOT list_contains(unfit_for, 'length') THEN length_cm END AS length_cm,
        CASE WHEN NOT list_contains(unfit_for, 'weight') THEN weight_kg END AS weight_kg,
        CASE WHEN NOT list_contains(unfit_for, 'age') THEN age_years END AS age_years,
        CASE WHEN NOT list_contains(unfit_for, 'maturity') THEN fish.stage END AS stage
    ),
    CASE WHEN NOT list_contains(unfit_for, 'maturity') THEN maturity_stage.mature END AS mature,
    CASE WHEN NOT list_contains(unfit_for, 'maturity') THEN maturity_stage.maternal END AS maternal
FROM fish
JOIN stock ON stock.species_code = fish.species_code
LEFT JOIN maturity_stage
    ON maturity_stage.species_code = fish.species_code
    AND maturity_stage.sex = fish.sex
    AND maturity_stage.stage = fish.stage
    AND coalesce(maturity_stage.stage_key = fish.stage_key, true)
LEFT JOIN stock_survey ON stock_survey.stock = stock.stock AND stock_survey.survey = fish.survey
LEFT JOIN stock_tow ON stock_tow.stock = stock.stock AND stock_tow.event_id = fish.event_id
WHERE stock.areas IS NULL
   OR coalesce(
       list_contains(stock.areas, fish.area),
       stock_tow.event_id IS NOT NULL OR stock_survey.n_outside = 0
   )
