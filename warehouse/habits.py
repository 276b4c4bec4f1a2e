"""Finds each file's decimal mark and date order from its own values. Where they leave it open, the load stops."""

import re
from itertools import groupby

import duckdb

from tope.warehouse.conversion import NUMBERS, Habits, is_missing
from tope.warehouse.errors import InputError
from tope.warehouse.plan import Source
from tope.warehouse.raw import Raw
from tope.warehouse.schema import script, tables
from tope.warehouse.units import is_position

TOP_LINES = 300  # of each file, in which to look for signs that its values are not what they seem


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


def refuse_misleading(connection: duckdb.DuckDBPyConnection, name: str, source: Source, raw: Raw) -> None:
    """Stops at values that can be read as they stand, but probably should not be."""
    fields = tables()[source.table].fields
    mapped = [(column, raw.column(header)) for column, how in source.columns.items() for header in how.column]
    numbers = {header for column, header in mapped if fields[column].type in NUMBERS and not is_position(column)}
    codes = {header for column, header in mapped if fields[column].type == "VARCHAR"}
    top = connection.execute(f"FROM {raw.table} WHERE _line <= {TOP_LINES}")
    headers = [column[0] for column in top.description][2:]
    for file, rows in groupby(top.fetchall(), lambda row: row[0]):
        cells = [
            (f"{file}, line {line}, column '{header}'", header, text.strip())
            for _, line, *texts in rows
            for header, text in zip(headers, texts, strict=True)
            if text and ("." in text or "," in text)
        ]
        for place, header, text in cells:
            if header in codes and re.fullmatch(r"\d[.,]\d+E\+\d\d", text):
                raise InputError(
                    f"{place}: a spreadsheet has rounded this code to '{text}', so different codes may now be alike. "
                    "Get a fresh copy of the file, with the column kept as text."
                )
        points = [cell for cell in cells if re.fullmatch(r"[-+]?\d*\.\d+", cell[2])]
        commas = {header for _, header, text in cells if re.fullmatch(r"[-+]?[\d.]+,(\d\d?|\d{4,})", text)}
        if source.decimal or not commas or commas & numbers:
            continue
        if all(re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", text) for _, _, text in points):
            for place, _, text in (cell for cell in points if cell[1] in numbers):
                raise InputError(
                    f"{place}: the point in '{text}' could mark thousands, as '{min(commas)}' has decimal commas. "
                    f'Set decimal = "," or decimal = "." under [sources.{name}] in tope.toml.'
                )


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
    swapped = f"WITH cell AS ({values}) FROM ({script('load/swapped_dates')})"
    for file, line, text in connection.execute(swapped).fetchall():
        raise InputError(
            f"{file}, line {line}, column '{header}': a spreadsheet may have swapped the day and month of '{text}', "
            "as it converted only the dates that can be read both ways. Get a fresh copy of the file; or, if the "
            f'dates are right, set date_order = "{orders[file]}" under [sources.{name}] in tope.toml.'
        )
    return orders
