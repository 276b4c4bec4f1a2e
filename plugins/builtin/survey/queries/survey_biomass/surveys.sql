SELECT survey, survey_name, n_tows, n_outside FROM stock_survey WHERE stock = $stock
