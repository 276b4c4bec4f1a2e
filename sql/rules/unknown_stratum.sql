-- table = "event"
-- action = "flag"
-- unfit_for = "stratified"
-- order = 61
-- reason = "The tow is in none of its survey's strata, so a stratified estimate cannot use it."
SELECT _row
FROM event
ANTI JOIN survey_stratum USING (survey, year, stratum_id)
WHERE programme = 'research' AND survey IN (SELECT survey FROM survey_stratum)
