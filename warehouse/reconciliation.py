"""Checks that the books balance: rows read = kept + set aside, and the same in kilograms with the corrections."""

import math

import duckdb

from tope.warehouse.schema import KILOGRAMS, insert_rows, tables


def reconcile(connection: duckdb.DuckDBPyConnection) -> None:
    """Fills `audit.reconciliation`. Each figure is counted by itself, so a lost row cannot hide."""

    def tally(rows: str, kilograms: str) -> tuple[int, float]:
        query = f"SELECT count(*), round(coalesce(fsum(({kilograms})::DOUBLE), 0), 6) FROM {rows}"
        return connection.execute(query).fetchall()[0]

    records = dict(connection.execute("SELECT table_name, sum(records) FROM meta.file GROUP BY ALL").fetchall())
    books: list[list[object]] = []
    for table in tables():
        read, kilograms = records.get(table, 0), KILOGRAMS.get(table, "0")
        changes = f"audit.change WHERE table_name = '{table}' AND action ="
        kept, kg_kept = tally(table, kilograms)
        aside, kg_aside = tally(f"{changes} 'set_aside'", "weight_kg") if read else (0, 0.0)
        weights: list[float | None] = [None] * 4
        balanced = read == kept + aside
        if table in KILOGRAMS:
            kg_read = tally(f"staged.{table}", kilograms)[1]
            kg_corrected = tally(f"{changes} 'correct'", "weight_kg")[1]
            weights = [kg_read, kg_corrected, kg_kept, kg_aside]
            balanced &= math.isclose(kg_read + kg_corrected, kg_kept + kg_aside, rel_tol=1e-9, abs_tol=1e-3)
        if not balanced:
            raise RuntimeError(f"The table {table} does not reconcile from raw to groomed. This is a fault in tope.")
        books.append([table, read, kept, aside, *weights])
    insert_rows(connection, "audit.reconciliation", books)
