-- The youngest and oldest reading of each fish that was read more than once.
SELECT fish_id, min(age_years) AS youngest_reading, max(age_years) AS oldest_reading
FROM age_reading
SEMI JOIN (FROM stock_fish WHERE stock = $stock) USING (fish_id)
WHERE age_years >= 0
GROUP BY fish_id
HAVING count(*) > 1
