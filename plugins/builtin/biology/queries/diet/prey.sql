SELECT fish_id, prey_group, number, weight_g
FROM prey
SEMI JOIN (FROM stock_fish WHERE stock = $stock) USING (fish_id)
