SELECT fish_id, reader, age_years, readability
FROM age_reading
SEMI JOIN (FROM stock_fish WHERE stock = $stock) USING (fish_id)
WHERE age_years IS NOT NULL OR readability IS NOT NULL
