-- table = "event"
-- action = "stop"
-- order = 17
-- reason = """A research tow in a stratum needs its survey and year. \
--     Map both, as in survey = { value = \"name\" }."""
SELECT _row
FROM event
WHERE programme = 'research'
  AND stratum_id IS NOT NULL
  AND (survey IS NULL OR year IS NULL)
