"""Corrects, flags or sets aside the rows in the table `selected`, and records each change in
`audit.change`.
"""

import duckdb

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.rules import Rule
from tope.warehouse.schema import CHILDREN, KILOGRAMS, constant, literal, quoted, tables

CATCH_OF_FLAGGED_EVENT = (
    "(SELECT sum(weight_kg ORDER BY _row) FROM catch WHERE catch.event_id = flagged.event_id)"
)


def correct_selected(
    connection: duckdb.DuckDBPyConnection, rule: Rule, first_month: int
) -> tuple[int, list[str]]:
    """Each column that the rule selects beside `_row` holds the new value of the column of that
    name.

    Returns the number of rows that changed, and the columns.
    """
    table = rule.table
    new_values = _selected_values(connection, rule)
    if "date" in new_values:
        for column, year in _years_following_date(table, first_month).items():
            new_values.setdefault(column, year)
    n_rows = _make_corrected(connection, rule, new_values)

    changed = []
    for column in new_values:
        _check_new_values(connection, rule, column)
        details = [literal(column), quoted(column), f"new_{column}", _kg_added(table, column)]
        if _record(connection, rule, table, details, f"corrected WHERE {_differs(column)}"):
            changed.append(column)
    if changed:
        updates = ", ".join(f"{quoted(column)} = new_{column}" for column in changed)
        connection.execute(
            f"UPDATE {table} SET {updates} FROM corrected WHERE {table}._row = corrected._row"
        )
    return n_rows, changed


def _selected_values(connection: duckdb.DuckDBPyConnection, rule: Rule) -> dict[str, str]:
    """SQL for the new value of each column that the rule selects."""
    fields = tables()[rule.table].fields
    columns = [column for column in connection.table("selected").columns if column != "_row"]
    if not columns:
        raise InputError(
            f"Rule {rule.name} corrects nothing. Select the new value too, as in: _row, "
            "0 AS depth_m."
        )
    for column in columns:
        if column not in fields:
            advice = nearest(column, fields)
            raise InputError(f"Rule {rule.name}: {rule.table} has no column '{column}'. {advice}")
    return {column: f"selected.{quoted(column)}" for column in columns}


def _years_following_date(table: str, first_month: int) -> dict[str, str]:
    """A year that came from the old date follows the new one."""
    years = {}
    for column, month in {"year": 1, "fishing_year": first_month}.items():
        if column in tables()[table].fields:
            old_year = f"staged.fishing_year(old.date, {month})"
            new_year = f"staged.fishing_year(selected.date::DATE, {month})"
            came_from_date = f"coalesce(old.{column} = {old_year}, old.{column} IS NULL)"
            following = f"CASE WHEN {came_from_date} THEN {new_year} END"
            years[column] = f"coalesce({following}, old.{column})"
    return years


def _make_corrected(
    connection: duckdb.DuckDBPyConnection, rule: Rule, new_values: dict[str, str]
) -> int:
    """Makes the table `corrected`, of the old and new values of each row that changes.

    Returns the number of rows.
    """
    fields = tables()[rule.table].fields
    old_and_new = ", ".join(
        f"old.{quoted(column)}, ({value})::{fields[column].type} AS new_{column}"
        for column, value in new_values.items()
    )
    rows = f"SELECT _row, {old_and_new} FROM {rule.table} AS old JOIN selected USING (_row)"
    any_differs = " OR ".join(map(_differs, new_values))
    create = f"CREATE OR REPLACE TEMP TABLE corrected AS FROM ({rows}) WHERE {any_differs}"
    try:
        [(n_rows,)] = connection.execute(create).fetchall()
    except duckdb.DataError as error:
        columns = ", ".join(new_values)
        raise InputError(
            f"Rule {rule.name} gives {columns} a value of the wrong type: {error}"
        ) from None
    return n_rows


def _differs(column: str) -> str:
    return f"{quoted(column)} IS DISTINCT FROM new_{column}"


def _check_new_values(connection: duckdb.DuckDBPyConnection, rule: Rule, column: str) -> None:
    def any_row(condition: str) -> bool:
        return connection.execute(f"FROM corrected WHERE {condition}").fetchone() is not None

    field = tables()[rule.table].fields[column]
    if field.type == "DOUBLE" and any_row(f"NOT isfinite(new_{column})"):
        raise InputError(
            f"Rule {rule.name} makes {column} infinite or NaN. Guard its division with nullif."
        )
    if field.required and any_row(f"new_{column} IS NULL"):
        raise InputError(
            f"Rule {rule.name} empties {column}, which {rule.table} needs. "
            "Set the row aside instead."
        )


def _kg_added(table: str, column: str) -> str:
    """SQL for the weight that a correction of this column adds to the table."""
    kilograms = KILOGRAMS.get(table, "")
    weight_column = kilograms.split(" ")[0]
    if column != weight_column:
        return "NULL"
    return f"coalesce(new_{kilograms}, 0) - coalesce({kilograms}, 0)"


def flag_selected(connection: duckdb.DuckDBPyConnection, rule: Rule) -> None:
    table = rule.table
    barred_before = "nullif(array_to_string(unfit_for, ', '), '')"
    barred_now = literal(", ".join(rule.unfit_for))
    weight = CATCH_OF_FLAGGED_EVENT if table == "event" else KILOGRAMS.get(table, "NULL")
    details = ["'unfit_for'", barred_before, barred_now, weight]
    rows = f"(FROM {table} SEMI JOIN selected USING (_row)) AS flagged"
    _record(connection, rule, table, details, rows)

    uses = f"list_sort(list_distinct(unfit_for || {constant(rule.unfit_for)}))"
    connection.execute(f"UPDATE {table} SET unfit_for = {uses} WHERE _row IN (FROM selected)")


def set_aside_selected(connection: duckdb.DuckDBPyConnection, rule: Rule) -> None:
    _set_aside(connection, rule, rule.table, "_row IN (FROM selected)")


def _set_aside(connection: duckdb.DuckDBPyConnection, rule: Rule, table: str, where: str) -> None:
    """Sets aside these rows, and then the rows that have nothing left to hang on."""
    rows = f"{table} WHERE {where}"
    details = ["NULL", "NULL", "NULL", KILOGRAMS.get(table, "NULL")]
    if not _record(connection, rule, table, details, rows):
        return
    key, children = CHILDREN.get(table, ("_row", []))
    connection.execute(f"CREATE TEMP TABLE gone_{table} AS SELECT {key} FROM {rows}")
    connection.execute(f"DELETE FROM {rows}")
    if children:
        connection.execute(f"DELETE FROM gone_{table} WHERE {key} IN (SELECT {key} FROM {table})")
    for child in children:
        _set_aside(connection, rule, child, f"{key} IN (FROM gone_{table})")
    connection.execute(f"DROP TABLE gone_{table}")


def _record(
    connection: duckdb.DuckDBPyConnection, rule: Rule, table: str, details: list[str], rows: str
) -> int:
    """Returns the number of changes.

    `details` is SQL for the column's name, its old and new values, and the weight.
    """
    columns = [literal(rule.name), literal(rule.action), literal(table), "_row", *details]
    insert = f"INSERT INTO audit.change SELECT {', '.join(columns)} FROM {rows} ORDER BY _row"
    [(n_changes,)] = connection.execute(insert).fetchall()
    return n_changes
