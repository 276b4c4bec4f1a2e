SELECT * FROM audit.reconciliation WHERE rows_read > 0
