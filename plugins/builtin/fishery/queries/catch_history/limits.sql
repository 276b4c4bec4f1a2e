-- The TACCs of the stock, or of the areas that make it up.
SELECT year, area, tacc_t
FROM stock_tacc
WHERE stock = $stock AND tacc_t IS NOT NULL
