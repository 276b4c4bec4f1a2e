-- An event lies in the areas that hold its position. With no usable position, it lies in the area
-- of each kind that covers most of the area that it reported.
INSERT INTO event_area
SELECT event_id, kind, position_area.area, 'position'
FROM event
JOIN position_area USING (_row)
WHERE NOT list_contains(unfit_for, 'position');

INSERT INTO event_area
SELECT event_id, kind, area_overlap.area, 'reported area'
FROM event
JOIN area_overlap ON area_overlap.reported = event.area
WHERE list_contains(unfit_for, 'position')
   OR latitude IS NULL
   OR longitude IS NULL;
