"""Finds each file's decimal mark and date order from its own values. Where they leave it open, the load stops."""

import duckdb

from tope.warehouse.conversion import NUMBERS, Habits, is_missing
from tope.warehouse.errors import InputError
from tope.warehouse.plan import Source
from tope.warehouse.schema import script, tables
from tope.warehouse.units import is_position


def find_habits(
    connection: duckdb.DuckDBPyConnection, name: str, source: Source, cells: str, files: list[str]
) -> Habits:
    """`cells` is a query with a column cell_<name> for each column of the mapping."""
    fields = tables()[source.table].fields
    numbers = [
        f"{{text: cell_{column}, position: {is_position(column)}, computed: {not how.column}}}"
        for column, how in source.columns.items()
        if fields[column].type in NUMBERS and how.value is None and not how.codes
    ]
    commas = files if source.decimal == "," else []
    if numbers and not source.decimal:
        values = f"SELECT _file, _line, unnest([{', '.join(numbers)}], recursive := true) FROM ({cells})"
        commas = _decimal_commas(connection, name, values)
    orders: dict[str, str] = dict.fromkeys(files, source.date_order or "day_first")
    if "date" in source.columns and not source.date_order:
        how = source.columns["date"]
        values = f"SELECT _file, _line, cell_date AS text FROM ({cells}) WHERE NOT {is_missing('cell_date', how)}"
        orders |= _date_orders(connection, name, values, " + ".join(how.column) or "date")
    return Habits(commas, orders)


def _decimal_commas(connection: duckdb.DuckDBPyConnection, name: str, values: str) -> list[str]:
    found = []
    for file, points, commas, line, text in connection.execute(
        f"WITH cell AS ({values}) FROM ({script('load/decimal_mark')})"
    ).fetchall():
        if commas and not points:
            found.append(file)
        elif line is not None and bool(points) == bool(commas):
            raise InputError(
                f"{file}, line {line}: the comma in '{text}' could mark decimals or thousands. "
                f'Set decimal = "," or decimal = "." under [sources.{name}] in tope.toml.'
            )
    return found


def _date_orders(connection: duckdb.DuckDBPyConnection, name: str, values: str, header: str) -> dict[str, str]:
    orders = {}
    for file, order, line, text, readings in connection.execute(
        f"WITH cell AS ({values}) FROM ({script('load/date_order')})"
    ).fetchall():
        if order is None:
            dates = " or ".join(f"{date.day} {date:%B %Y}" for date in dict.fromkeys(readings.values()) if date)
            settings = " or ".join(f'date_order = "{order}"' for order, date in readings.items() if date)
            raise InputError(
                f"{file}, line {line}, column '{header}': '{text}' could be {dates}, and no other date settles it. "
                f"Set {settings} under [sources.{name}] in tope.toml."
            )
        orders[file] = order
    return orders
