SELECT fish_id, event_id, sex, year, programme, sample_type, age_years
FROM stock_fish
SEMI JOIN (FROM age_reading WHERE age_years IS NOT NULL OR readability IS NOT NULL) USING (fish_id)
WHERE stock = $stock
