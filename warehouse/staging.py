"""Builds `staged`: each source's rows in tope's columns, types and units. An unreadable value stops the load."""

from dataclasses import dataclass

import duckdb

from tope.warehouse.delimited import folded
from tope.warehouse.errors import InputError
from tope.warehouse.plan import Column, Plan, Source
from tope.warehouse.schema import CODE_LISTS, Field, literal, quoted, tables
from tope.warehouse.units import conversions

ALWAYS_MISSING = ["NA", "N/A", "#N/A", "NULL", "NAN", "\\N"]
ROWS_PER_SOURCE = 10**10  # so that a change to one source renumbers no row of another
NUMBERS = ("DOUBLE", "INTEGER")


@dataclass(frozen=True)
class Mapped:
    """One column, in SQL: its text (null if missing), and the value read from the text."""

    text: str
    value: str
    expected: str


def staged_query(connection: duckdb.DuckDBPyConnection, plan: Plan, name: str, headers: dict[str, str]) -> str:
    """The SELECT that maps one source, once it is known to read every value."""
    source = plan.sources[name]
    fields = tables()[source.table].fields
    raw = f"raw.{quoted(name)}"
    cells = {column: _cell(connection, name, column, how, headers) for column, how in source.columns.items()}
    texts = {column: _text(cells[column], how) for column, how in source.columns.items()}
    read_as_numbers = [
        texts[column] for column, how in source.columns.items() if fields[column].type in NUMBERS and how.column
    ]
    decimal = source.decimal or _decimal_mark(connection, name, read_as_numbers)

    mapped = {}
    for column, how in source.columns.items():
        text = texts[column]
        if fields[column].type == "DATE":
            order = source.date_order or _date_order(connection, name, text, _header(column, how))
            value, expected = f"staged.{order}({text})", f"a date ({order.replace('_', ' ')})"
        elif fields[column].type in NUMBERS:
            value, expected = _number(text, column, how, fields[column], decimal)
        else:
            value, expected = _code(text, column, how)
            if column == "species_code" and source.code_system not in (None, plan.code_system):
                value = _translated(value, str(source.code_system), plan)
        mapped[column] = Mapped(text, value, expected)
    _refuse_unreadable(connection, name, source, mapped)

    values = {column: mapped[column].value if column in mapped else "NULL" for column in fields}
    if source.table == "fish":
        values["fish_id"] = f"coalesce({values['fish_id']}, _file || ':' || _line)"
    selected = ",\n    ".join(
        f"({values[column]})::{field.type} AS {quoted(column)}" for column, field in fields.items()
    )
    first_row = ROWS_PER_SOURCE * [n for n, s in plan.sources.items() if s.table == source.table].index(name) + 1
    return (
        f"SELECT\n    {selected},\n    {literal(name)} AS source, rowid + {first_row} AS _row, _file, _line\nFROM {raw}"
    )


def _header(column: str, how: Column) -> str:
    return " + ".join(how.column) or column


def _cell(connection: duckdb.DuckDBPyConnection, name: str, column: str, how: Column, headers: dict[str, str]) -> str:
    if how.value is not None:
        return literal(how.value)
    if how.sql is not None:
        cell = f"staged.trimmed(({how.sql}\n)::VARCHAR)"
        try:
            connection.execute(f"SELECT max({cell}) FROM raw.{quoted(name)}")
        except duckdb.Error as error:
            reason = str(error).split("\n\n")[0]
            raise InputError(f"tope.toml, sources.{name}.columns.{column}.sql: {reason}") from None
        return cell
    parts = [f"staged.trimmed({quoted(headers[folded(header)])})" for header in how.column]
    return parts[0] if len(parts) == 1 else "(" + " || '-' || ".join(_text(part, how) for part in parts) + ")"


def _as_number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _text(cell: str, how: Column) -> str:
    """The cell, or null where it means missing. A missing code of -9 also matches -9.00."""
    coded = {code.upper() for code in how.codes}
    words = [word for word in ALWAYS_MISSING if word not in coded] + [word.strip().upper() for word in how.missing]
    missing = f"upper({cell}) IN ({', '.join(map(literal, words))})"
    numbers = [literal(number) for number in map(_as_number, how.missing) if number is not None]
    if numbers:
        missing += f" OR staged.plain_number(replace({cell}, ',', '.')) IN ({', '.join(numbers)})"
    return f"CASE WHEN {missing} THEN NULL ELSE {cell} END"


def _lookup(text: str, codes: dict[str, str], otherwise: str = "NULL") -> str:
    cases = " ".join(f"WHEN {literal(code.strip().upper())} THEN {literal(meaning)}" for code, meaning in codes.items())
    # A spreadsheet or data frame may have written the code 2 as 2.0.
    return rf"CASE regexp_replace(upper({text}), '^(\d+)[.,]0+$', '\1') {cases} ELSE {otherwise} END"


def _code(text: str, column: str, how: Column) -> tuple[str, str]:
    value = _lookup(text, how.codes) if how.codes else text
    expected = f"one of the column's codes ({', '.join(how.codes)})"
    if column in CODE_LISTS:
        spellings = {word: code for code, others in CODE_LISTS[column].items() for word in [code, *others]}
        value = _lookup(f"coalesce({value}, {text})", spellings)
        allowed = ", ".join(CODE_LISTS[column])
        expected = f"{expected} that stands for one of {allowed}" if how.codes else f"one of {allowed}"
    elif column == "length_measure":
        value = f"lower({value})"
    elif column == "species_code":
        value = f"upper({value})"
    elif column == "stage" or column.endswith("_id"):
        value = rf"regexp_replace({value}, '^(\d+)[.,]0$', '\1')"
    return value, expected


def _translated(code: str, system: str, plan: Plan) -> str:
    """A code with no known counterpart keeps its system as a prefix, so that it cannot pass for another species."""
    foreign = f"{literal(system.upper() + ':')} || {code}"
    translations = plan.translations(system)
    return _lookup(code, translations, foreign) if translations else foreign


def _number(text: str, column: str, how: Column, field: Field, decimal: str) -> tuple[str, str]:
    if how.codes:
        value, expected = f"staged.point_number({_lookup(text, how.codes, text)})", "a number or one of the codes"
    elif decimal == "," and how.column:
        value, expected = f"staged.comma_number({text})", "a number with a decimal comma"
    else:
        value, expected = f"staged.point_number({text})", "a number"
    if how.unit:
        factor = conversions(column)[how.unit]
        value = f"{value} * {factor.numerator} / {factor.denominator}"
    if column.endswith("longitude"):
        value = f"staged.degrees_east({value})"
    if column.endswith("year"):
        return f"list_filter([staged.whole({value})], lambda y: y BETWEEN 1000 AND 9999)[1]", "a year of four digits"
    return (f"staged.whole({value})", "a whole number") if field.type == "INTEGER" else (value, expected)


def _first(connection: duckdb.DuckDBPyConnection, name: str, shown: str, where: str) -> tuple[str, str] | None:
    """The place and text of the first row that meets a condition."""
    query = f"SELECT _file || ', line ' || _line, {shown} FROM raw.{quoted(name)} WHERE {where} ORDER BY rowid LIMIT 1"
    return connection.execute(query).fetchone()


def _decimal_mark(connection: duckdb.DuckDBPyConnection, name: str, texts: list[str]) -> str:
    """A source has one decimal mark. A value that could be read either way, such as 1,234, is no evidence."""

    def first(test: str) -> tuple[str, str] | None:
        found = f"coalesce({', '.join(f'CASE WHEN {test.format(text)} THEN {text} END' for text in texts)})"
        return _first(connection, name, found, f"{found} IS NOT NULL")

    with_comma = first("contains({0}, ',')") if texts else None
    if with_comma is None or first("staged.comma_number({0}) IS NULL AND staged.point_number({0}) IS NOT NULL"):
        return "."
    if first("staged.point_number({0}) IS NULL AND staged.comma_number({0}) IS NOT NULL"):
        return ","
    either = first("staged.point_number({0}) <> staged.comma_number({0}) AND contains({0}, ',')")
    if either is None:
        return "."
    raise InputError(
        f"{either[0]}: the comma in '{either[1]}' could mark decimals or thousands. "
        f'Set decimal = "," or decimal = "." under [sources.{name}] in tope.toml.'
    )


def _date_order(connection: duckdb.DuckDBPyConnection, name: str, text: str, header: str) -> str:
    query = f"""SELECT count(staged.day_first(text)), count(staged.month_first(text)),
                       count(*) FILTER (staged.day_first(text) <> staged.month_first(text))
                FROM (SELECT DISTINCT {text} AS text FROM raw.{quoted(name)})"""
    [(day_first, month_first, differ)] = connection.execute(query).fetchall()
    if day_first != month_first or not differ:
        return "month_first" if month_first > day_first else "day_first"
    readings = (
        f"format('''{{}}'' could be {{}} or {{}}', {text}, strftime(staged.day_first({text}), '%-d %B %Y'),"
        f" strftime(staged.month_first({text}), '%-d %B %Y'))"
    )
    place, both = _first(connection, name, readings, f"staged.day_first({text}) <> staged.month_first({text})") or (
        "",
        "",
    )
    raise InputError(
        f"{place}, column '{header}': {both}, and no other date settles it. "
        f'Set date_order = "day_first" or date_order = "month_first" under [sources.{name}] in tope.toml.'
    )


def _refuse_unreadable(
    connection: duckdb.DuckDBPyConnection, name: str, source: Source, mapped: dict[str, Mapped]
) -> None:
    fields = tables()[source.table].fields
    faults = {
        column: f"({sql.value}) IS NULL" + ("" if fields[column].required else f" AND ({sql.text}) IS NOT NULL")
        for column, sql in mapped.items()
    }
    counted = ", ".join(f"count(*) FILTER ({fault})" for fault in faults.values())
    [counts] = connection.execute(f"SELECT {counted} FROM raw.{quoted(name)}").fetchall()
    for (column, fault), count in zip(faults.items(), counts, strict=True):
        if not count:
            continue
        place, text = _first(connection, name, mapped[column].text, fault) or ("", "")
        where = f"{place}, column '{_header(column, source.columns[column])}'"
        others = f" ({count:,} rows in all)" if count > 1 else ""
        if text is None:
            raise InputError(f"{where}: the value is missing{others}, and {source.table} needs {column}. Fill it in.")
        key = "missing" if fields[column].type != "VARCHAR" else "codes or missing"
        raise InputError(
            f"{where}: '{text[:80]}' is not {mapped[column].expected}{others}. "
            f"Correct the file, or add the value to {key} for sources.{name}.columns.{column} in tope.toml."
        )
