-- table = "catch"
-- action = "flag"
-- unfit_for = "biomass"
-- order = 64
-- preset = "nz_deepwater"
-- reason = "The identification of this early catch was not rated as sure."
-- needs = "EXISTS (FROM catch WHERE identification IS NOT NULL)"
-- hint = "Map the catches' identification, from 1 (sure) to 3 (genus only)."
-- source = "finucci2021"
-- settings = { sure_from = 2005, lenient_species = ["BSH"] }
SELECT catch._row
FROM catch
JOIN event USING (event_id)
WHERE programme = 'research'
  AND year < $sure_from
  AND coalesce(
      identification > CASE
          WHEN list_contains($lenient_species::VARCHAR[], species_code) THEN 2
          ELSE 1
      END,
      true
  )
