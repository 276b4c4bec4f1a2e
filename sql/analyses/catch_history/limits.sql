-- The TACCs of the stock, or of the areas that make it up.
SELECT year, tacc.stock AS area, tacc_t
FROM tacc
JOIN stock USING (species_code)
WHERE stock.stock = $stock AND tacc_t IS NOT NULL
  AND (areas IS NULL AND stock.stock = species_code OR tacc.stock IS NULL OR tacc.stock = $stock OR list_contains(areas, tacc.stock))
