-- The areas to map.
SELECT area, kind, outline
FROM area
WHERE outline IS NOT NULL AND kind IN ('management', 'statistical')
