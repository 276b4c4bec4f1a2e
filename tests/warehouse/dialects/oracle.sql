-- Each query is followed by the rows that Oracle's rules give for the tables of tows.sql. No server was asked.

SELECT 7 / 2, MOD(-7, 2), MOD(7, 0), ROUND(2.5), TRUNC(-1.29, 1), CAST(2.5 AS INTEGER), LOG(10, 100), '3' + 1 FROM dual
-- [3.5, -1, 7, 3, -1.2, 3, 2, 4]

SELECT ROUND(depth, 2), ROUND(depth), CEIL(depth), depth || 'm', TO_CHAR(0.50), TO_NUMBER('044') FROM tow WHERE id = 'a1'
-- [2.68, 3, 3, "2.675m", ".5", 44]

SELECT id FROM tow WHERE depth - 100 = 0.1 AND ok = 0
-- ["a2"]

SELECT id FROM caught GROUP BY id HAVING SUM(kg) = 0.3
-- ["a1"]

SELECT COUNT(area), COUNT(CASE WHEN area <> '' THEN 1 END), COUNT(CASE WHEN area IS NULL THEN 1 END) FROM tow
-- [3, 0, 1]

SELECT id || target || '!', CONCAT(id, target), NVL(TRIM(' '), 'none'), LENGTH(''), REPLACE(id, 'B'), NVL(target, 0) FROM tow WHERE id = 'B3'
-- ["B3!", "B3", "none", null, "3", "0"]

SELECT SUBSTR('South', 0, 3), SUBSTR('South', -2), SUBSTR('South', 6), SUBSTR('South', -9, 6), SUBSTR('South', 1, 0), SUBSTR(2021, 3), INSTR('South', 'u'), LPAD(7, 3, '0') FROM dual
-- ["Sou", "th", null, null, null, "21", 3, "007"]

SELECT GREATEST(depth, 5), DECODE(target, NULL, 'none', 'SCH', 'shark'), DECODE(hooks, 1, NULL, 7), NVL2(target, 1, 2) FROM tow WHERE id = 'B3'
-- [null, "none", "7", 2]

SELECT id FROM tow ORDER BY depth DESC FETCH FIRST 2 ROWS ONLY
-- ["B3"]
-- ["a2"]

SELECT COUNT(*) FROM tow WHERE id LIKE 'b\_4' OR 'a' <> 'a '
-- [0]

SELECT TO_DATE('2021-03-15 18:00', 'YYYY-MM-DD HH24:MI') - DATE '2021-03-14', DATE '2021-03-14' + 0.25, TRUNC(DATE '2021-03-14', 'MM'), TRUNC(DATE '2021-03-14', 'IW') FROM dual
-- [1.75, "2021-03-14 06:00:00", "2021-03-01", "2021-03-08"]

SELECT ADD_MONTHS(day, 1), MONTHS_BETWEEN(DATE '2019-05-31', day), TO_CHAR(day, 'FMMonth DD MM'), TO_CHAR(day, 'DD-MON-YY Q'), EXTRACT(YEAR FROM day) / 2 FROM tow WHERE day < '01-MAR-2019'
-- ["2019-03-31 00:00:00", 3, "February 28 2", "28-FEB-19 1", 1009.5]

SELECT species, STDDEV(fish), MEDIAN(fish), LISTAGG(id, ',') WITHIN GROUP (ORDER BY id DESC) FROM caught WHERE species <> 'SPD' GROUP BY species ORDER BY 1
-- ["GUR", 0, 2, "c5"]
-- ["SCH", 2.1213203435596424, 1.5, "a2,a1"]

SELECT t.id, c.fish FROM caught c, tow t WHERE t.id = c.id(+) AND c.species(+) = 'SPD' AND t.hooks > 500 ORDER BY 1
-- ["a1", 4]
-- ["a2", null]

SELECT * FROM (SELECT hooks FROM tow ORDER BY 1) WHERE ROWNUM < 3
-- [450]
-- [705]

SELECT 1 FROM dual UNION SELECT 2 FROM dual INTERSECT SELECT 2 FROM dual MINUS SELECT 3 FROM dual
-- [2]
