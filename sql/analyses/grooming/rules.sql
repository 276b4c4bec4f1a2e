SELECT step, rule, table_name, action, array_to_string(unfit_for, ', ') AS unfit_for, reason, source, settings, rows
FROM audit.rule
