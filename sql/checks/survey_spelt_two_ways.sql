-- table = "event"
-- spoils = "event.survey"
-- reason = "One survey's name is spelt in two ways, which splits its tows between two series."
-- remedy = "Give both one name, with codes in the source's mapping of survey."
WITH names AS (
    SELECT
        survey,
        staged.label(survey) AS label,
        min(_row) AS _row
    FROM event
    WHERE survey IS NOT NULL
    GROUP BY survey
)

SELECT
    _row,
    'research' AS programme,
    survey,
    survey AS about,
    format(
        'The names {} seem to be of one survey, whose tows they split.',
        string_agg('“' || survey || '”', ' and ' ORDER BY survey) OVER (PARTITION BY label)
    ) AS message
FROM names
QUALIFY count(*) OVER (PARTITION BY label) > 1
