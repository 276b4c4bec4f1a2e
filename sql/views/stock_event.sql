-- One row per stock and event of any programme in its areas, with nothing unnamed.
-- year: Fishing year; but the calendar year for research.
-- area: The management area whose outline holds the event; or else its own area; or else Unknown.
-- method: Fishing method, or "unknown method".
-- target: Code of the target species, or "unstated".
SELECT
    stock.stock,
    event.* REPLACE (
        CASE WHEN programme = 'research' THEN year ELSE coalesce(fishing_year, year) END AS year,
        coalesce(managed.area, event.area, 'Unknown') AS area,
        coalesce(method, 'unknown method') AS method,
        coalesce(target, 'unstated') AS target
    )
FROM event
LEFT JOIN (FROM event_area WHERE kind = 'management') AS managed USING (event_id)
CROSS JOIN stock
WHERE areas IS NULL OR list_contains(areas, event.area) OR list_contains(areas, managed.area)
