SELECT step, rule, table_name, action, reason, rows FROM audit.rule WHERE rows > 0
