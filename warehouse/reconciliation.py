"""Checks that the books balance: rows read = kept + set aside, and the same in kilograms with the
corrections.
"""

import math
from dataclasses import dataclass

import duckdb

from tope.warehouse.schema import KILOGRAMS, insert_rows, tables


@dataclass(frozen=True)
class Tally:
    rows: int = 0
    kg: float = 0.0


def reconcile(connection: duckdb.DuckDBPyConnection) -> None:
    """Fills `audit.reconciliation`. Each figure is counted by itself, so a lost row cannot hide."""
    query = "SELECT table_name, sum(records) FROM meta.file GROUP BY ALL"
    rows_read = dict(connection.execute(query).fetchall())
    books = [_balance(connection, table, rows_read.get(table, 0)) for table in tables()]
    insert_rows(connection, "audit.reconciliation", books)


def _balance(connection: duckdb.DuckDBPyConnection, table: str, rows_read: int) -> list[object]:
    """The table's row of `audit.reconciliation`."""
    kept = _tally(connection, table, KILOGRAMS.get(table, "0"))
    set_aside = _tally_of_changes(connection, table, "set_aside") if rows_read else Tally()
    is_balanced = rows_read == kept.rows + set_aside.rows

    weights: list[float | None] = [None, None, None, None]
    if table in KILOGRAMS:
        read = _tally(connection, f"staged.{table}", KILOGRAMS[table])
        corrected = _tally_of_changes(connection, table, "correct")
        weights = [read.kg, corrected.kg, kept.kg, set_aside.kg]
        kg_in = read.kg + corrected.kg
        kg_out = kept.kg + set_aside.kg
        is_balanced = is_balanced and math.isclose(kg_in, kg_out, rel_tol=1e-9, abs_tol=1e-3)
    if not is_balanced:
        raise RuntimeError(
            f"The table {table} does not reconcile from raw to groomed. This is a fault in tope."
        )
    return [table, rows_read, kept.rows, set_aside.rows, *weights]


def _tally_of_changes(connection: duckdb.DuckDBPyConnection, table: str, action: str) -> Tally:
    changes = f"audit.change WHERE table_name = '{table}' AND action = '{action}'"
    return _tally(connection, changes, "weight_kg")


def _tally(connection: duckdb.DuckDBPyConnection, rows: str, kilograms: str) -> Tally:
    query = f"SELECT count(*), round(coalesce(fsum(({kilograms})::DOUBLE), 0), 6) FROM {rows}"
    [(n_rows, kg)] = connection.execute(query).fetchall()
    return Tally(n_rows, kg)
