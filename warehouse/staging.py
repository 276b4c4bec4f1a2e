"""Builds `staged`, each source's rows in tope's columns, types and units, and copies it to `main` for grooming.

A value that cannot be read stops the load.
"""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

import duckdb

from tope.warehouse.conversion import NUMBERS, Conversion, Habits, conversion, translated
from tope.warehouse.errors import InputError
from tope.warehouse.habits import find_habits
from tope.warehouse.identifiers import find_reused_trips, record_owners
from tope.warehouse.plan import RAW, Column, Plan
from tope.warehouse.plus_groups import plus_group_test, with_plus_groups
from tope.warehouse.raw import Raw
from tope.warehouse.schema import insert_rows, literal, quoted, tables
from tope.warehouse.shaping import Shaped, shaped

ROWS_PER_SOURCE = 10**10  # so that a change to one source renumbers no row of another
BAD_CELL = "tope:bad_cell "  # how a macro starts an error that names its own file and line
BAD_SQL = (duckdb.ProgrammingError, duckdb.DataError, duckdb.NotSupportedError)

# What a column is, by definition, where the source leaves it empty. sql/load/complete.sql dates research tows.
BY_DEFINITION = {
    "event": {
        "year": "CASE WHEN programme <> 'research' THEN year(date) END",
        "fishing_year": "coalesce(staged.fishing_year(date, {first_month}), CASE WHEN {first_month} = 1 THEN year END)",
    },
    "landing": {"fishing_year": "staged.fishing_year(date, {first_month})"},
    "fish": {"sex": "'U'"},
    "length_frequency": {"sex": "'U'", "sample_type": "'unsorted'"},
    "abundance_index": {"cv": "sqrt(exp(log_se ^ 2) - 1)", "log_se": "sqrt(ln(1 + cv ^ 2))"},
}


def stage(connection: duckdb.DuckDBPyConnection, plan: Plan, raws: dict[str, Raw]) -> None:
    """Taxa and events come first, so that another source's query can look them up."""
    record_owners(connection, plan)
    connection.execute("CREATE TEMP TABLE file_turn (source VARCHAR, file VARCHAR, turn INTEGER)")
    for name, source in plan.sources.items():
        if source.table == RAW:
            _record_files(connection, Shaped(raws[name], source, name), raws[name], 1)
    for table in dict.fromkeys(["taxon", *tables()]):
        names = [name for name, source in plan.sources.items() if source.table == table]
        selects = [_stage(connection, plan, name, raws, ROWS_PER_SOURCE * at + 1) for at, name in enumerate(names)]
        empty = f"SELECT * EXCLUDE (unfit_for), '' AS _file, 0::BIGINT AS _line FROM main.{table} LIMIT 0"
        connection.execute(f"CREATE VIEW staged.{table} AS {' UNION ALL '.join(selects) or empty}")
    find_reused_trips(connection)


def _stage(connection: duckdb.DuckDBPyConnection, plan: Plan, name: str, raws: dict[str, Raw], first_row: int) -> str:
    """Fills `main` from one source, and returns the SELECT that maps it."""
    raw = raws[name]
    try:
        records = shaped(connection, name, plan.sources[name], raws)
    except BAD_SQL as error:
        if not plan.sources[name].query:
            _refuse_bad_sql(connection, Shaped(raw, plan.sources[name], name))
        raise _sql_error(f"{name}.query", error) from None
    _record_files(connection, records, raw, first_row)
    insert_rows(connection, "meta.lineage", [[f"staged.{records.source.table}", records.rows.table.replace('"', "")]])
    plus_group = None
    if records.source.table == "fish" and "age_years" in records.source.columns:
        _refuse_bad_sql(connection, records)
        plus_group = plus_group_test(connection, records, partial(_note, connection))
    if records.source.decimal != ",":
        with suppress(*BAD_SQL):  # most files hold only plain values, and are read in one quick pass
            return _Mapping(plan, records, first_row, None, plus_group).fill(connection)
    _refuse_bad_sql(connection, records)
    habits = find_habits(connection, name, records.source, records.cells(), [extract.name for extract in raw.extracts])
    mapping = _Mapping(plan, records, first_row, habits, plus_group)
    try:
        return mapping.fill(connection)
    except BAD_SQL as error:
        mapping.refuse_unreadable(connection)
        raise _sql_error(name, error) from None


def _note(connection: duckdb.DuckDBPyConnection, remark: str) -> None:
    insert_rows(connection, "meta.note", [[remark]])


class _Mapping:
    def __init__(
        self, plan: Plan, records: Shaped, first_row: int, habits: Habits | None, plus_group: str | None
    ) -> None:
        self.name, self.source, self.first_row = records.name, records.source, first_row
        self.first_month = plan.fishing_year_first_month
        self.fields = tables()[self.source.table].fields
        self.columns: dict[str, Conversion] = {
            column: conversion(column, how, self.fields[column], habits) for column, how in self.source.columns.items()
        }
        self.plus_group = plus_group
        if plus_group:
            self.columns["age_years"] = with_plus_groups(self.columns["age_years"], self.source.columns["age_years"])
        system = self.source.code_system
        if system is not None and system != plan.code_system and "species_code" in self.columns:
            code = self.columns["species_code"]
            self.columns["species_code"] = replace(
                code, value=translated(code.value, system, plan.translations(system))
            )
        reads = ", ".join(f"{sql.read} AS read_{column}" for column, sql in self.columns.items())
        self.rows = f"(SELECT *, {reads} FROM ({records.cells()}))"

    def fill(self, connection: duckdb.DuckDBPyConnection) -> str:
        defaults = BY_DEFINITION.get(self.source.table, {})
        filled = ", ".join(
            f"coalesce({column}, {defaults[column].format(first_month=self.first_month)})"
            if column in defaults
            else quoted(column)
            for column in self.fields
        )
        connection.execute(
            f"INSERT INTO main.{self.source.table} SELECT {filled}, source, [], _row FROM ({self._select(strict=True)})"
        )
        return self._select(strict=False)

    def _select(self, strict: bool) -> str:
        values = dict.fromkeys(self.fields, "NULL")
        for column, sql in self.columns.items():
            fault = "error('unreadable')" if strict else "NULL"
            absent = fault if self.fields[column].required else "NULL"
            values[column] = f"CASE WHEN {sql.absent} THEN {absent} ELSE coalesce({sql.value}, {fault}) END"
            if (given := self.source.columns[column].value) is not None:  # a subquery is worked out only once
                cell = f"SELECT {literal(given)} AS cell_{column}, '' AS _file"
                values[column] = f"(SELECT {values[column]} FROM (SELECT *, {sql.read} AS read_{column} FROM ({cell})))"
        if self.source.table == "fish":
            values["fish_id"] = f"coalesce({values['fish_id']}, _file || ':' || _line)"
        if self.plus_group:
            marked = f"{self.plus_group} OR coalesce({values['plus_group']}, false)"
            values["plus_group"] = f"CASE WHEN NOT ({self.columns['age_years'].absent}) THEN {marked} END"
        selected = ",\n    ".join(f"({values[c]})::{field.type} AS {quoted(c)}" for c, field in self.fields.items())
        bookkeeping = f"{literal(self.name)} AS source, _n + {self.first_row} AS _row, _file, _line"
        return f"SELECT\n    {selected},\n    {bookkeeping}\nFROM {self.rows}"

    def refuse_unreadable(self, connection: duckdb.DuckDBPyConnection) -> None:
        for column, sql in self.columns.items():
            fault = f"CASE WHEN {sql.absent} THEN {self.fields[column].required} ELSE ({sql.value}) IS NULL END"
            [(count, place, text, absent)] = connection.execute(
                f"""SELECT count(*), arg_min(_file || ', line ' || _line, _n), arg_min(trim(cell_{column}), _n),
                           arg_min({sql.absent}, _n) FROM {self.rows} WHERE {fault}"""
            ).fetchall()
            if not count:
                continue
            where = f"{place}, column '{' + '.join(self.source.columns[column].column) or column}'"
            others = f" ({count:,} rows in all)" if count > 1 else ""
            if absent:
                raise InputError(
                    f"{where}: the value is missing{others}, and {self.source.table} needs {column}. Fill it in."
                )
            if column == "date" and re.fullmatch(r"\d{5}([.,]\d+)?", text):
                raise InputError(
                    f"{where}: '{text}' is not a date{others}. If it is a spreadsheet's count of days since 1900, "
                    f'set date_order = "spreadsheet" under [sources.{self.name}] in tope.toml.'
                )
            if "#UNCALCULATED" in text:
                raise InputError(
                    f"{where}: the cell's formula was never worked out{others}. "
                    "Open the workbook in a spreadsheet, have it recalculate, and save it."
                )
            if re.search(r"#[A-Z/0]+[!?]|^###+$", text):
                raise InputError(
                    f"{where}: '{text}' is a spreadsheet's error{others}. Mend the cell, and save the file."
                )
            if self.fields[column].type in NUMBERS and re.fullmatch(r"[<>≤≥=]+ ?[\d.,]+|[\d.,]+ ?\+", text):
                raise InputError(
                    f"{where}: '{text}' is a limit, not a number{others}. To leave such values out would bias the "
                    f"rest. Give the number that each stands for, in codes for sources.{self.name}.columns.{column}."
                )
            key = "missing" if self.fields[column].type != "VARCHAR" else "codes or missing"
            raise InputError(
                f"{where}: '{text[:80]}' is not {sql.expected}{others}. "
                f"Correct the file, or add the value to {key} for sources.{self.name}.columns.{column} in tope.toml."
            )


def _refuse_bad_sql(connection: duckdb.DuckDBPyConnection, records: Shaped) -> None:
    for column, how in records.source.columns.items():
        if how.sql is not None:
            try:
                connection.execute(
                    f"SELECT max(cell) FROM (SELECT ({how.sql}\n)::VARCHAR AS cell, rowid FROM {records.rows.table})"
                )
            except BAD_SQL as error:
                raise _sql_error(f"{records.name}.columns.{column}.sql", error) from None


def _sql_error(key: str, error: Exception) -> InputError:
    reason = str(error).split("\n\n")[0]
    _, is_bad_cell, place_and_cure = reason.partition(BAD_CELL)
    if is_bad_cell:
        return InputError(place_and_cure)
    return InputError(f"tope.toml, sources.{key}: {reason}")


def _record_files(connection: duckdb.DuckDBPyConnection, records: Shaped, raw: Raw, first_row: int) -> None:
    counts = {extract.name: extract.rows for extract in raw.extracts}
    if records.rows is not raw:
        counts = dict(connection.execute(f"SELECT _file, count(*) FROM {records.rows.table} GROUP BY ALL").fetchall())
    table, files = records.source.table, []
    for extract in raw.extracts:
        count = counts.get(extract.name, 0)
        files.append(
            [records.name, table, extract.name, extract.sha256, extract.rows, count, first_row, extract.turn > 0]
        )
        first_row += count
    insert_rows(connection, "meta.file", files)
    insert_rows(connection, "file_turn", [[records.name, extract.name, extract.turn] for extract in raw.extracts])
    origins = [
        [records.name, table, column, _origin(how), records.source.gives_unit(column)]
        for column, how in records.source.columns.items()
    ]
    insert_rows(connection, "meta.mapping", origins)


def _origin(how: Column) -> str:
    if how.column:
        return " + ".join(how.column) + (f" ({how.unit})" if how.unit else "")
    return literal(how.value) if how.sql is None else " ".join(how.sql.split())
