SELECT name, message, remedy, accepted
FROM result.checks
WHERE run = $run AND NOT passed
ORDER BY ALL
