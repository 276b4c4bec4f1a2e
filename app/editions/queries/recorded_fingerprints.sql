-- The fingerprint that the load recorded for each table.
FROM meta.fingerprint
ANTI JOIN meta.view USING (relation)
WHERE relation <> 'audit.effect' -- which is filled after the load
