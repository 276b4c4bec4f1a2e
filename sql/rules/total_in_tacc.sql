-- table = "tacc"
-- action = "set_aside"
-- order = 8
-- limited = false
-- reason = "The limit is the sum of its areas' limits, so it would count them twice."
-- settings = { tolerance = 0.01 }
SELECT total._row
FROM tacc AS total
JOIN tacc AS part USING (species_code, year)
LEFT JOIN stock ON stock.stock = total.stock
WHERE part.stock IS DISTINCT FROM total.stock
  AND part.stock IS NOT NULL
  AND coalesce(list_contains(areas, part.stock), true)
  AND (
      total.stock IS NULL
      OR total.stock = total.species_code
      OR areas IS NOT NULL
      OR regexp_full_match(total.stock, '(?i)(grand )?totals?|all( stocks| areas)?')
  )
GROUP BY total._row, total.tacc_t
HAVING abs(total.tacc_t - sum(part.tacc_t)) <= $tolerance * total.tacc_t
