-- One row per species and research tow that is fit for a stratified estimate, zeros included.
-- stratum_area_km2: Area of the tow's stratum.
SELECT catch_rate.*, survey_stratum.area_km2 AS stratum_area_km2
FROM catch_rate
JOIN survey_stratum USING (survey, year, stratum_id)
WHERE programme = 'research' AND NOT list_contains(unfit_for, 'biomass')
