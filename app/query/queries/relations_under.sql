-- These relations, and all that they read through any number of views.
WITH RECURSIVE under(relation) AS (
    SELECT unnest($relations::VARCHAR[])
    UNION
    SELECT reads FROM meta.lineage JOIN under USING (relation)
)

FROM under
