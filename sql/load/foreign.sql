-- The rows whose id is found only in a source to which they do not belong.
-- warehouse/identifiers.py fills in the braces.
SELECT child._row
FROM (FROM {table} SEMI JOIN owner USING (source)) AS child
JOIN {parent} AS parent USING ({key})
LEFT JOIN owner ON owner.source = child.source AND owner.owner = parent.source
GROUP BY child._row
HAVING count(owner.owner) = 0
