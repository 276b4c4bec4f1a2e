-- The sources that would lose more than the limit to the selected rows, worst first.
SELECT source, sum({amount}) FILTER (_row IN (FROM selected)) / nullif(sum({amount}), 0) AS share
FROM {rows}
GROUP BY source
HAVING share > {limit}
ORDER BY share DESC, source
