-- table = "event"
-- action = "flag"
-- unfit_for = ["biomass", "cpue", "length_frequency"]
-- order = 59
-- limited = false
-- reason = "The source says in words that the gear did not fish properly."
-- settings.words = [
--     "abandoned", "aborted", "bad", "fail", "failed", "failure", "foul", "fouled", "ineffective",
--     "invalid", "not valid", "poor", "rejected", "unacceptable", "unsatisfactory", "unsuccessful",
--     "unusable", "void",
-- ]
SELECT _row
FROM event
WHERE programme = 'research'
  AND regexp_matches(
      lower(gear_performance),
      '\b(' || array_to_string($words::VARCHAR[], '|') || ')\b'
  )
