-- The stock's indices that were computed elsewhere.
SELECT index_name AS name, year, value, cv
FROM abundance_index
WHERE species_code = $species AND coalesce(stock = $stock, true)
