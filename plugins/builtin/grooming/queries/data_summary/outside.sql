SELECT area IS NULL AS no_area, count(*) AS n
FROM fish
JOIN stock USING (species_code)
WHERE stock = $stock AND _row NOT IN (SELECT _row FROM stock_fish WHERE stock = $stock)
GROUP BY ALL
