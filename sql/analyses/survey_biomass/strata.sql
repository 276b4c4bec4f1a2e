SELECT survey, year, stratum_id AS stratum, area_km2 FROM survey_stratum
