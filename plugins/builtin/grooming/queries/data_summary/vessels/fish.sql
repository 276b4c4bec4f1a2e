-- The commercial and observer fish that the table of fish counts, by vessel.
SELECT stock_fish.programme, sample_type, vessel_id, count(*) AS n
FROM stock_fish LEFT JOIN event USING (event_id)
WHERE stock = $stock AND stock_fish.programme <> 'research'
GROUP BY ALL
