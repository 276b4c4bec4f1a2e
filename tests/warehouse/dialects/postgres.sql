-- Each query is followed by the rows that PostgreSQL 15.18 gave for the tables of tows.sql, under the C.UTF-8 locale.

SELECT 7 / 2, -7 / 2, 7.0 / 2, 2 * 7 / 4 * 3, -7 % 3, 7.5 % 2, 1 + 7 % 4 * 2, -2 ^ 2, 2 ^ 3 ^ 2, 1e3 / 7, 3000000000 / 7
-- [3, -3, 3.5, 9, -1, 1.5, 7, 4.0, 64.0, 142.85714285714286, 428571428]

SELECT 0.1 + 0.2 = 0.3, 1.50 * 2.0, (1.50 * 2.0)::text, 1.0 / 3 * 3 < 1, 0.00012::numeric, 123456789012345678::numeric + 1
-- [true, 3, "3.000", true, 0.00012, 123456789012345679]

SELECT hooks / 400, hooks / '400', hooks::numeric / 400, (hooks::numeric / 400)::int, hooks::float / 400, (hooks::float / 400)::int FROM tow ORDER BY id
-- [1, 1, 1.125, 1, 1.125, 1]
-- [1, 1, 1.7625, 2, 1.7625, 2]
-- [2, 2, 2.5, 3, 2.5, 2]
-- [null, null, null, null, null, null]

SELECT sum(hooks) / count(*), sum(hooks::bigint) / count(*), avg(hooks), avg(hooks) / 2, round(avg(hooks), 2), count(DISTINCT area) FROM tow
-- [538, 538.75, 718.3333333333334, 359.1666666666667, 718.33, 4]

SELECT sum(n) / 8, max(n) / 8 FROM (SELECT count(*) AS n FROM tow) AS t
-- [0.5, 0]

WITH t(y) AS (SELECT extract(year FROM day) FROM tow) SELECT y / 10, y % 4, y::text FROM t ORDER BY 1
-- [201.9, 3, "2019"]
-- [202.1, 1, "2021"]
-- [202.2, 2, "2022"]
-- [202.4, 0, "2024"]

SELECT round(depth), round(depth::numeric), round(depth::numeric, 2), trunc(depth::numeric, 1), depth::int, depth::numeric(6, 2), floor(depth), ceil(depth), depth::text FROM tow ORDER BY id
-- [null, null, null, null, null, null, null, null, null]
-- [3.0, 3, 2.68, 2.6, 3, 2.68, 2.0, 3.0, "2.675"]
-- [100.0, 100, 100.1, 100.1, 100, 100.1, 100.0, 101.0, "100.1"]
-- [84.0, 85, 84.5, 84.5, 84, 84.5, 84.0, 85.0, "84.5"]

SELECT round(5) / 2, floor(5) / 2, round(2.5), round(-2.5), round(1250, -2), round(2.5::float), 2.5::int, trunc(-1.29, 1), sign(-3) / 2, abs(-3) / 2, mod(-7, 2)
-- [2.5, 2.5, 3, -3, 1300, 2.0, 3, -1.2, -0.5, 1, -1]

SELECT depth::numeric - 100 = 0.1, depth - 100 = 0.1, depth = 100.1, round(depth::numeric, 1) || '%' FROM tow WHERE id = 'a2'
-- [true, false, true, "100.1%"]

SELECT log(100), log(2, 8), ln(2.0), power(2, 3) / 3, sqrt(16) / 3, exp(1), round(sqrt(6.25)), round(power(2.5, 1)), radians(180), degrees(pi())
-- [2.0, 3, 0.6931471805599453, 2.6666666666666665, 1.3333333333333333, 2.718281828459045, 3, 3, 3.141592653589793, 180.0]

SELECT greatest(depth, 5), least(hooks, NULL, 500), coalesce(hooks, 0.5), nullif(hooks, 450) / 7, nullif(hooks, 4.5) / 7, CASE WHEN ok THEN 1 ELSE 0.5 END FROM tow ORDER BY id
-- [5.0, 450, 450, null, 64.28571428571429, 1]
-- [5.0, 500, 705, 100, 100.71428571428571, 1]
-- [100.1, 500, 1000, 142, 142.85714285714286, 0.5]
-- [84.5, 500, 0.5, null, null, 0.5]

SELECT id FROM tow ORDER BY depth
-- ["a1"]
-- ["b_4"]
-- ["a2"]
-- ["B3"]

SELECT id FROM tow ORDER BY depth DESC LIMIT 2 OFFSET 1
-- ["a2"]
-- ["b_4"]

SELECT id FROM tow ORDER BY hooks NULLS FIRST FETCH FIRST 2 ROWS ONLY
-- ["b_4"]
-- ["B3"]

SELECT -hooks AS hooks FROM tow ORDER BY hooks + 0
-- [-450]
-- [-705]
-- [-1000]
-- [null]

SELECT -hooks AS hooks FROM tow ORDER BY hooks
-- [-1000]
-- [-705]
-- [-450]
-- [null]

SELECT -hooks AS "Hooks" FROM tow ORDER BY hooks
-- [-450]
-- [-705]
-- [-1000]
-- [null]

SELECT id || target, concat(id, target, hooks, ok), concat_ws('-', id, target, day), id || hooks, ok::text, length(target), area = '' FROM tow ORDER BY id
-- [null, "B3450t", "B3-2022-12-31", "B3450", "true", null, false]
-- ["a1SCH", "a1SCH705t", "a1-SCH-2019-02-28", "a1705", "true", 3, false]
-- ["a2sch ", "a2sch 1000f", "a2-sch -2021-01-03", "a21000", "false", 4, false]
-- ["b_4SPD", "b_4SPD", "b_4-SPD-2024-02-29", null, null, 3, true]

SELECT substring(area, 0, 3), substring(area FROM -1 FOR 4), substr(area, 2), substr(area, -2), substring(area, 9, 2), left(area, -1), right(area, 2), area::varchar(3) FROM tow ORDER BY id
-- ["so", "so", "outh", "south", "", "sout", "th", "sou"]
-- ["No", "No", "orth", "North", "", "Nort", "th", "Nor"]
-- ["So", "So", "outh", "South", "", "Sout", "th", "Sou"]
-- ["", "", "", "", "", "", "", ""]

SELECT upper(area), lower(id), trim(target), ltrim('007', '0'), trim(BOTH 'N' FROM area), position('o' IN area), replace(area, '', 'x'), lpad(id, 2, '0'), rpad(id, 4), split_part(id, '_', 2), split_part(target, 'C', 1) FROM tow ORDER BY id
-- ["SOUTH", "b3", null, "7", "south", 2, "south", "B3", "B3  ", "", null]
-- ["NORTH", "a1", "SCH", "7", "orth", 2, "North", "a1", "a1  ", "", "S"]
-- ["SOUTH", "a2", "sch", "7", "South", 2, "South", "a2", "a2  ", "", "sch "]
-- ["", "b_4", "SPD", "7", "", 0, "", "b_", "b_4 ", "4", "SPD"]

SELECT id LIKE 'b\_4', id LIKE '__', id ILIKE 'b%', id NOT LIKE 'a%', id LIKE '%!_%' ESCAPE '!', id NOT ILIKE 'B!_%' ESCAPE '!', target = 'sch' FROM tow ORDER BY id
-- [false, true, true, true, false, true, null]
-- [false, true, false, false, false, true, false]
-- [false, true, false, false, false, true, false]
-- [true, false, true, true, true, false, false]

SELECT extract(week FROM day), extract(dow FROM day), extract(isodow FROM day), extract(doy FROM day), extract(isoyear FROM day), extract(decade FROM day), date_part('quarter', day) / 2, extract(epoch FROM day) FROM tow ORDER BY day
-- [9, 4, 4, 59, 2019, 201, 0.5, 1551312000]
-- [53, 0, 7, 3, 2020, 202, 0.5, 1609632000]
-- [52, 6, 6, 365, 2022, 202, 2.0, 1672444800]
-- [9, 4, 4, 60, 2024, 202, 0.5, 1709164800]

SELECT day + 1, day - DATE '2019-01-01', (day - '2019-01-01') / 7, day + INTERVAL '1 year', day - INTERVAL '1 month 2 days', day + 2 * INTERVAL '3 hours', date_trunc('week', day)::date, make_date(2020, 2, 29) FROM tow ORDER BY day
-- ["2019-03-01", 58, 8, "2020-02-28 00:00:00", "2019-01-26 00:00:00", "2019-02-28 06:00:00", "2019-02-25", "2020-02-29"]
-- ["2021-01-04", 733, 104, "2022-01-03 00:00:00", "2020-12-01 00:00:00", "2021-01-03 06:00:00", "2020-12-28", "2020-02-29"]
-- ["2023-01-01", 1460, 208, "2023-12-31 00:00:00", "2022-11-28 00:00:00", "2022-12-31 06:00:00", "2022-12-26", "2020-02-29"]
-- ["2024-03-01", 1885, 269, "2025-02-28 00:00:00", "2024-01-27 00:00:00", "2024-02-29 06:00:00", "2024-02-26", "2020-02-29"]

SELECT to_char(day, 'Mon YYYY'), to_char(day, 'FMDD MONTH yyyy'), to_char(day, 'FMDay, DD/MM/YY'), to_char(day, 'IYYY"W"IW "Q"Q DDD dy'), to_char(day + INTERVAL '15 hours', 'HH24:MI:SS HH12'), to_char(NULL::date, 'YYYY') FROM tow ORDER BY day
-- ["Feb 2019", "28 FEBRUARY  2019", "Thursday, 28/02/19", "2019W09 Q1 059 thu", "15:00:00 03", null]
-- ["Jan 2021", "3 JANUARY   2021", "Sunday, 03/01/21", "2020W53 Q1 003 sun", "15:00:00 03", null]
-- ["Dec 2022", "31 DECEMBER  2022", "Saturday, 31/12/22", "2022W52 Q4 365 sat", "15:00:00 03", null]
-- ["Feb 2024", "29 FEBRUARY  2024", "Thursday, 29/02/24", "2024W09 Q1 060 thu", "15:00:00 03", null]

SELECT to_date('05/01/2020', 'DD/MM/YYYY'), to_date('5 jan 2020', 'DD Mon YYYY'), '2020-01-05 10:30'::timestamp::text, ' 12 '::int, '1.5e2'::float, '2.675'::numeric(4, 2), '044'::numeric / 8
-- ["2020-01-05", "2020-01-05", "2020-01-05 10:30:00", 12, 150.0, 2.68, 5.5]

SELECT id FROM tow WHERE day BETWEEN '2021-01-01' AND '2022-12-31 12:00' AND hooks IN (450, '1000') AND ok IS NOT NULL ORDER BY 1
-- ["B3"]
-- ["a2"]

SELECT id FROM tow WHERE day < '2021-01-03 12:00' OR ok = 't' AND NOT hooks > 500 ORDER BY 1
-- ["B3"]
-- ["a1"]

SELECT id, id IN (SELECT id FROM caught), hooks NOT IN (1, NULL), hooks > ALL (SELECT fish FROM caught), id = ANY (ARRAY['a1', 'B3']), target IS DISTINCT FROM 'SCH' FROM tow ORDER BY 1
-- ["B3", false, null, true, true, true]
-- ["a1", true, null, true, true, false]
-- ["a2", true, null, true, false, true]
-- ["b_4", false, null, null, false, true]

SELECT id, (SELECT sum(fish) FROM caught c WHERE c.id = t.id) / 2 FROM tow t WHERE EXISTS (SELECT 1 FROM caught WHERE id = t.id) ORDER BY 1
-- ["a1", 3.5]
-- ["a2", 0]

SELECT * FROM tow FULL JOIN caught USING (id) ORDER BY id, species
-- ["B3", "2022-12-31", "south", null, null, 450, true, null, null, null]
-- ["a1", "2019-02-28", "North", "SCH", 2.675, 705, true, "SCH", 0.1, 3]
-- ["a1", "2019-02-28", "North", "SCH", 2.675, 705, true, "SPD", 0.2, 4]
-- ["a2", "2021-01-03", "South", "sch ", 100.1, 1000, false, "SCH", 6.465, 0]
-- ["b_4", "2024-02-29", "", "SPD", 84.5, null, null, null, null, null]
-- ["c5", null, null, null, null, null, null, "GUR", null, 2]

SELECT c.*, t.area FROM public.tow AS t RIGHT JOIN caught AS c ON c.id = t.id ORDER BY 1, 2
-- ["a1", "SCH", 0.1, 3, "North"]
-- ["a1", "SPD", 0.2, 4, "North"]
-- ["a2", "SCH", 6.465, 0, "South"]
-- ["c5", "GUR", null, 2, null]

SELECT extract(year FROM day)::int / 10 AS decade, count(*), sum(kg) FILTER (WHERE species = 'SCH'), string_agg(DISTINCT species, ',' ORDER BY species DESC) FROM tow LEFT JOIN caught USING (id) GROUP BY decade HAVING count(*) > 1 ORDER BY count, 1
-- [201, 2, 0.1, "SPD,SCH"]
-- [202, 3, 6.465, "SCH"]

SELECT species, id, sum(fish), grouping(id), sum(kg) / nullif(sum(fish), 0) FROM caught GROUP BY ROLLUP (species, id) ORDER BY 1, 2
-- ["GUR", "c5", 2, 0, null]
-- ["GUR", null, 2, 1, null]
-- ["SCH", "a1", 3, 0, 0.03333333333333333]
-- ["SCH", "a2", 0, 0, null]
-- ["SCH", null, 3, 1, 2.188333333333333]
-- ["SPD", "a1", 4, 0, 0.05]
-- ["SPD", null, 4, 1, 0.05]
-- [null, null, 9, 1, 0.7516666666666666]

SELECT fish / 2, sum(kg) / count(kg), round(100.0 * count(*) / sum(count(*)) OVER (), 1) FROM caught WHERE kg IS NULL OR fish > 0 GROUP BY fish / 2 ORDER BY 1
-- [1, 0.1, 66.7]
-- [2, 0.2, 33.3]

SELECT id, rank() OVER (ORDER BY depth DESC), sum(hooks) OVER (ORDER BY day) / 2, avg(hooks) OVER (ORDER BY day ROWS 1 PRECEDING), lag(hooks, 1, 0) OVER (ORDER BY day), ntile(3) OVER (ORDER BY id), last_value(id) OVER (PARTITION BY ok ORDER BY day) FROM tow ORDER BY 1
-- ["B3", 1, 1077, 725, 1000, 1, "B3"]
-- ["a1", 4, 352, 705, 0, 1, "a1"]
-- ["a2", 2, 852, 852.5, 705, 2, "a2"]
-- ["b_4", 3, 1077, 450, 450, 3, "b_4"]

SELECT stddev(hooks), variance(depth), corr(hooks, depth), percentile_cont(0.25) WITHIN GROUP (ORDER BY hooks), bool_or(ok), min(id), max(day) FROM tow
-- [275.242317482856, 2738.386875, 1.0, 577.5, true, "B3", "2024-02-29"]

SELECT stddev(hooks), corr(hooks, depth), sum(depth), count(target) FROM tow WHERE id = 'B3'
-- [null, null, null, 0]

SELECT DISTINCT ON (id) id, species FROM caught ORDER BY id, kg DESC
-- ["a1", "SPD"]
-- ["a2", "SCH"]
-- ["c5", "GUR"]

SELECT DISTINCT lower(area) FROM tow ORDER BY lower(area)
-- [""]
-- ["north"]
-- ["south"]

SELECT id, 1 FROM tow UNION SELECT id, 1.0 FROM caught EXCEPT SELECT 'a1', 1 ORDER BY id DESC LIMIT 3
-- ["c5", 1]
-- ["b_4", 1]
-- ["a2", 1]

SELECT 1 UNION ALL SELECT 2 INTERSECT SELECT 3
-- [1]

WITH RECURSIVE y(n) AS (SELECT 2019 UNION ALL SELECT n + 1 FROM y WHERE n < 2022) SELECT n / 2 FROM y ORDER BY n
-- [1009]
-- [1010]
-- [1010]
-- [1011]

WITH tow AS (SELECT * FROM tow WHERE ok) SELECT y, count(id) FROM generate_series(2019, 2022) AS y LEFT JOIN tow ON extract(year FROM day) = y GROUP BY y ORDER BY y
-- [2019, 1]
-- [2020, 0]
-- [2021, 0]
-- [2022, 1]

SELECT a / 2, b FROM (VALUES (1, 'x'), (2.5, NULL)) AS v(a, b) ORDER BY 1
-- [0.5, "x"]
-- [1.25, null]

SELECT id, n FROM tow, LATERAL (SELECT count(*) AS n FROM caught WHERE caught.id = tow.id) AS c ORDER BY 1
-- ["B3", 0]
-- ["a1", 2]
-- ["a2", 1]
-- ["b_4", 0]

SELECT id, CASE target WHEN 'SCH' THEN 'shark' WHEN NULL THEN 'none' END, count(*) FROM tow GROUP BY 1, 2 ORDER BY 1
-- ["B3", null, 1]
-- ["a1", "shark", 1]
-- ["a2", null, 1]
-- ["b_4", null, 1]
