SELECT event_id, species_code, method
FROM fishing JOIN catch USING (event_id)
WHERE programme = 'commercial' AND target = $species AND weight_kg > 0
  AND year > (SELECT max(year) - 5 FROM fishing WHERE programme = 'commercial')
