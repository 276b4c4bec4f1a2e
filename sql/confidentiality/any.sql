-- Whether the warehouse holds any commercial or observer row.
SELECT
    EXISTS (FROM event WHERE programme <> 'research')
    OR EXISTS (FROM fish WHERE programme <> 'research')
    OR EXISTS (FROM landing)
