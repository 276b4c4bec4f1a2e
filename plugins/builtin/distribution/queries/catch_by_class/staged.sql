SELECT fish_id, event_id, sex, length_measure, length_cm, stage, mature, maternal
FROM stock_fish
WHERE stock = $stock AND event_id IS NOT NULL AND stage IS NOT NULL AND length_cm > 0
