-- A fish takes from its groomed event whatever its own source does not say.
UPDATE fish
SET
    programme = coalesce(fish.programme, event.programme),
    survey = coalesce(fish.survey, event.survey),
    year = coalesce(fish.year, event.year),
    month = coalesce(fish.month, month(event.date)),
    area = coalesce(fish.area, event.area),
    depth_m = coalesce(fish.depth_m, event.depth_m)
FROM event
WHERE fish.event_id = event.event_id;
