-- What the queries of the fishery start from: the events in the stock's areas, and its catch at each.
WITH fishing AS (
    SELECT event.* REPLACE (
        CASE WHEN programme = 'research' THEN year ELSE coalesce(fishing_year, year) END AS year,
        coalesce(managed.area, event.area, 'Unknown') AS area,
        coalesce(method, 'unknown method') AS method,
        coalesce(target, 'unstated') AS target
    )
    FROM event
    LEFT JOIN (FROM event_area WHERE kind = 'management') AS managed USING (event_id)
    JOIN stock ON stock = $stock
    WHERE areas IS NULL OR list_contains(areas, event.area) OR list_contains(areas, managed.area)
),

taken AS (  -- kg is scaled to the trip's landings, or else as other trips' catches are
    SELECT event_id, weight_kg AS recorded_kg, weight_kg * coalesce(factor, usual_factor, 1) AS kg, factor, usual_factor, rank
    FROM catch
    LEFT JOIN scaled_catch USING (event_id, species_code)
    WHERE species_code = $species
),

doubts AS (  -- the findings that spoil the catches or landings of some years only
    SELECT programme, survey, unnest(years) AS year, [split_part(name, '.', 1) FOR name IN spoils] AS spoiled
    FROM audit.finding
    WHERE action IN ('withhold', 'flag') AND accepted IS NULL AND list_has_all(['catch', 'landing'], spoiled)
      AND coalesce(species_code = $species, true) AND coalesce(stock = $stock, true)
),

doubted AS (  -- a finding about catches gives calendar years, each of which may span two fishing years
    SELECT DISTINCT 'catch' AS kind, event.programme,
           CASE WHEN event.programme = 'research' THEN event.year ELSE coalesce(fishing_year, event.year) END AS year
    FROM doubts
    JOIN event ON event.year = doubts.year
    WHERE list_contains(spoiled, 'catch') AND coalesce(doubts.programme = event.programme, true)
      AND (doubts.survey IS NULL OR doubts.survey = event.survey)
    UNION
    SELECT 'landed', 'commercial', year FROM doubts WHERE list_contains(spoiled, 'landing')
)
