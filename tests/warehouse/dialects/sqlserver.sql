-- Each query is followed by the rows that SQL Server's rules give for the tables of tows.sql. No server was asked.

SELECT 7 / 2, 1.0 / 3, 2 / 3.0, -7.0 / 2, POWER(2, -1), POWER(2.5, 2), LOG(8, 2), ROUND(748.58, -1), ROUND(150.75, 0, 1), '3' + 1
-- [3, 0.333333, 0.666666, -3.5, 0, 6.3, 3, 750, 150, 4]

SELECT AVG(hooks), AVG(hooks * 1.0), AVG(CAST(hooks AS FLOAT)), 100.0 * COUNT(hooks) / 7, SUM(hooks) / COUNT(*) FROM dbo.tow WITH (NOLOCK)
-- [718, 718.333333, 718.3333333333334, 42.857142, 538]

SELECT CAST(2.9 AS INT), CONVERT(INT, -2.9), CAST(2.6 AS DECIMAL), TRY_CAST('12.6' AS INT), TRY_CAST('300' AS TINYINT), CAST('' AS INT), CAST(CAST('12345678901234567' AS BIGINT) AS VARCHAR)
GO
-- [2, -2, 3, null, null, 0, "12345678901234567"]

SELECT ROUND(kg, 2), ROUND(2.5e0, 0), ROUND(0.125e0, 2), CAST(kg AS VARCHAR(9)) FROM caught WHERE id = 'A2'
-- [6.46, 3, 0.13, "6.465"]

SELECT ISNULL(hooks, 2.5), COALESCE(hooks, 2.5), ISNULL(CAST(NULL AS VARCHAR(2)), 'none'), id + NULL, CONCAT(id, hooks, 1), id + target, IIF(ok = 1, 1, 0) FROM tow WHERE target = 'spd'
-- [2, 2.5, "no", null, "b_41", "b_4SPD", 0]

SELECT COUNT(DISTINCT target), COUNT(CASE WHEN target = 'sch' THEN 1 END), COUNT(CASE WHEN target IN (SELECT species FROM caught) THEN 1 END), MAX(id), MIN(id) FROM tow
-- [2, 2, 3, "B3", "a1"]

SELECT UPPER(area), COUNT(*), GROUPING(area) FROM tow WHERE area > 'a' GROUP BY ROLLUP (area) ORDER BY area
-- [null, 3, 1]
-- ["NORTH", 1, 0]
-- ["SOUTH", 2, 0]

SELECT UPPER(LEFT(area, 1)) AS initial, MAX(id) FROM tow GROUP BY LEFT(area, 1) HAVING LEFT(area, 1) = 's'
-- ["S", "B3"]

SELECT (SELECT COUNT(*) FROM (SELECT DISTINCT area FROM tow) a), (SELECT COUNT(*) FROM (SELECT target FROM tow UNION SELECT species FROM caught) b), (SELECT COUNT(*) FROM (SELECT area FROM tow EXCEPT SELECT 'SOUTH') c), (SELECT COUNT(*) FROM (SELECT area FROM tow INTERSECT SELECT 'SOUTH') d)
-- [3, 4, 2, 1]

SELECT TOP 2 [id], n = COUNT(*) OVER (PARTITION BY area) FROM tow ORDER BY depth
-- ["B3", 2]
-- ["a1", 1]

SELECT 1 UNION ALL SELECT TOP 1 1 FROM tow
-- [1]
-- [1]

SELECT t.id, c.fish FROM tow t OUTER APPLY (SELECT TOP 1 fish FROM caught WHERE id = t.id ORDER BY kg DESC) c ORDER BY t.id OFFSET 0 ROWS FETCH NEXT 3 ROWS ONLY
-- ["a1", 4]
-- ["a2", 0]
-- ["b_4", null]

SELECT LEN('SCH  '), LEN(2021), SUBSTRING('South', 0, 3), CHARINDEX('U', 'South'), REPLACE('South', 's', 'M'), RIGHT('00' + CAST(7 AS VARCHAR), 2), CAST('ab' AS CHAR(3)) + '|'
-- [3, 4, "So", 3, "Mouth", "07", "ab |"]

SELECT SUM(IIF(area LIKE '[NS]%', 1, 0)), SUM(IIF(id LIKE '%[_]%', 1, 0)), SUM(IIF(id LIKE '[^a][0-9]', 1, 0)), SUM(IIF(target LIKE 'sch', 1, 0)), SUM(IIF(area NOT LIKE 's%', 1, 0)) FROM tow
-- [3, 1, 1, 2, 2]

SELECT DATEPART(dw, day), DATEPART(week, day), DATEPART(iso_week, day), DATEDIFF(week, '2021-01-02', day), DATEDIFF(yy, '20201231', day), DATENAME(month, day), YEAR(day) / 2 FROM tow WHERE id = 'a2'
-- [1, 2, 53, 1, 1, "January", 1010]

SELECT DATEADD(year, 1, day), DATEADD(month, DATEDIFF(month, 0, day), 0), EOMONTH(day, 1), CONVERT(VARCHAR(7), day, 120), CONVERT(VARCHAR, day, 103), FORMAT(day, 'MMM yyyy'), CONVERT(DATE, '05/01/2020', 103) FROM tow WHERE id = 'b_4'
-- ["2025-02-28", "2024-02-01 00:00:00", "2024-03-31", "2024-02", "29/02/2024", "Feb 2024", "2020-01-05"]
