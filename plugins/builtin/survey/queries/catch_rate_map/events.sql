-- The stock's events from one programme:
-- the one asked for, or the most controlled that caught the species.
WITH in_stock AS (
    SELECT
        catch_rate.*,
        list_position(['research', 'observer', 'commercial'], programme) AS preference
    FROM catch_rate
    JOIN stock USING (species_code)
    WHERE stock = $stock
      AND species_code = $species
      AND (
          areas IS NULL
          OR list_contains(areas, area)
          OR event_id IN (SELECT event_id FROM stock_tow WHERE stock = $stock)
      )
      AND programme = coalesce($programme::VARCHAR, programme)
)

SELECT
    programme, survey, coalesce(method, 'unstated') AS method, vessel_id, year, depth_m, caught,
    CASE
        WHEN NOT list_has_any(unfit_for, ['position', 'biomass', 'cpue']) THEN latitude
    END AS latitude,
    longitude, kg_per_km2, number_per_km2, number_per_1000_hooks, kg_per_hour, weight_kg, number,
    area_swept_km2, hooks, duration_hours, event_id
FROM in_stock
WHERE preference = (SELECT min(preference) FROM in_stock WHERE caught)
