SELECT DISTINCT survey, stratum_id, outline FROM stratum WHERE outline IS NOT NULL
