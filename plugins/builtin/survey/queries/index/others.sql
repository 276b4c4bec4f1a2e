-- The indices computed elsewhere that the settings ask to see beside this one.
SELECT index_name, year, value, log_se
FROM abundance_index
WHERE species_code = $species AND coalesce(stock = $stock, true) AND value > 0
  AND list_contains($beside::VARCHAR[], index_name)
