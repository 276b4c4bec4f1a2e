-- The indices computed elsewhere that the settings ask to see beside this one.
-- One whose stock is an area is that area's.
SELECT index_name, nullif(abundance_index.stock, $stock) AS area, year, value, log_se
FROM abundance_index
JOIN stock USING (species_code)
WHERE stock.stock = $stock AND value > 0 AND list_contains($beside::VARCHAR[], index_name)
