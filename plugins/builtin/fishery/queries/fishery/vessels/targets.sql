SELECT DISTINCT target AS code, vessel_id FROM fishing WHERE programme = 'commercial'
