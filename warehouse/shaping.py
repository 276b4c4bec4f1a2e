"""Gives a source one row per record, where its files have another shape, and says where each column's text is."""

from dataclasses import dataclass, replace

import duckdb

from tope.warehouse.conversion import is_missing
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.habits import refuse_misleading
from tope.warehouse.plan import SPECIES, Column, Source
from tope.warehouse.raw import Raw
from tope.warehouse.readers.part import folded
from tope.warehouse.schema import constant, describe, literal, quoted

REPEATED = ("event", "stratum", "taxon")  # what a file repeats on each row when it holds another table too


@dataclass(frozen=True)
class Shaped:
    rows: Raw
    source: Source
    name: str

    def cells(self) -> str:
        """A query of the text of each mapped column, as cell_<column>, and of its hemisphere, as side_<column>."""
        selected = [f"{self._cell(column, how)} AS cell_{column}" for column, how in self.source.columns.items()]
        selected += [
            f"{self._column(column, how.hemisphere_column)} AS side_{column}"
            for column, how in self.source.columns.items()
            if how.hemisphere_column
        ]
        return f"SELECT {', '.join(selected)}, _file, _line, rowid AS _n FROM {self.rows.table}"

    def _cell(self, column: str, how: Column) -> str:
        if how.value is not None:
            return literal(how.value)
        if how.sql is not None:
            return f"({how.sql}\n)::VARCHAR"
        parts = [self._column(column, header) for header in how.column]
        if len(parts) == 1:
            return parts[0]
        whole = r"regexp_replace(trim({}), '^(\d+)[.,]0$', '\1')"
        return " || '-' || ".join(
            f"CASE WHEN NOT {is_missing(part, how)} THEN {whole.format(part)} END" for part in parts
        )

    def _column(self, column: str, header: str) -> str:
        found = header if header == "_species" else self.rows.column(header)
        if found is None:
            advice = f"the rows have no column '{header}'. {nearest(header, self.rows.columns.values())}"
            raise InputError(f"tope.toml, sources.{self.name}.columns.{column}: {advice}")
        return f"{quoted(found)}::VARCHAR"


def shaped(connection: duckdb.DuckDBPyConnection, name: str, source: Source, raws: dict[str, Raw]) -> Shaped:
    """The source's records: its raw table, or else a table made from that in `staged`."""
    raw = raws[name]
    refuse_misleading(connection, name, source, raw)
    for other, column in source.join.items():
        raw = _joined(connection, name, raw, other, raws[other], column)
    if raw.column("outline_km2") and source.table in ("area", "stratum"):
        drawn = {"outline": Column(column=["outline"]), "area_km2": Column(column=["outline_km2"])}
        source = source.model_copy(update={"columns": drawn | source.columns})
    if source.table == "stratum" and "area_km2" not in source.columns:
        advice = "The table stratum needs area_km2, unless its file holds outlines."
        raise InputError(f"tope.toml, sources.{name}.columns: {advice}")
    plain = Shaped(raw, source, name)
    if source.query:
        connection.execute(f"CREATE OR REPLACE TEMP VIEW source AS FROM {raw.table}")
        query = f"FROM ({source.query}\n)"
    elif source.species:
        query = " UNION ALL ".join(_one_species(raw, source, heading, code) for heading, code in source.species.items())
        source = source.model_copy(update={"columns": {"species_code": Column(column=["_species"])} | source.columns})
    elif source.table in REPEATED and len(raw.fills) > 1:
        firsts = f"SELECT _n FROM (SELECT * EXCLUDE (_line, _n), min(_n) AS _n FROM ({plain.cells()}) GROUP BY ALL)"
        if source.table == "taxon":
            firsts += f" WHERE NOT {is_missing('cell_species_code', source.columns['species_code'])}"
        query = f"FROM {raw.table} WHERE rowid IN ({firsts})"
    elif source.table == "catch" and "event" in raw.fills:
        empty = [is_missing("cell_species_code", source.columns["species_code"])]
        empty += [
            _is_nothing(f"staged.given(cell_{column})")
            for column in ("weight_kg", "number")
            if column in source.columns
        ]
        query = f"FROM {raw.table} WHERE rowid NOT IN (SELECT _n FROM ({plain.cells()}) WHERE {' AND '.join(empty)})"
    else:
        return plain
    return Shaped(_made(connection, f"{name} rows", raw, query), source, name)


def _joined(connection: duckdb.DuckDBPyConnection, name: str, raw: Raw, other: str, lookup: Raw, column: str) -> Raw:
    """The rows, with the columns that only the other source has."""
    key = f"tope.toml, sources.{name}.join.{other}"
    own, theirs = raw.column(column), lookup.column(column)
    if own is None or theirs is None:
        raise InputError(f"{key}: both sources must have the column '{column}'.")
    added = "".join(f", {quoted(header)}" for folding, header in lookup.columns.items() if folding not in raw.columns)
    rows = f"(SELECT DISTINCT staged.code({quoted(theirs)}) AS _key{added} FROM {lookup.table})"
    repeated = connection.execute(
        f"SELECT _key FROM {rows} GROUP BY ALL HAVING count(_key) > 1 ORDER BY ALL"
    ).fetchone()
    if repeated:
        raise InputError(f"{key}: {other} has different rows for the {column} {repeated[0]}. Remove the wrong one.")
    query = f"SELECT * EXCLUDE (_key) FROM {raw.table} AS own LEFT JOIN {rows} ON _key = staged.code(own.{quoted(own)})"
    return _made(connection, f"{name} with {other}", raw, query)


def _made(connection: duckdb.DuckDBPyConnection, name: str, raw: Raw, query: str) -> Raw:
    """A table of the query's rows, in the order of their files and lines."""
    table = f"staged.{quoted(name)}"
    order = f"list_position({constant([extract.name for extract in raw.extracts])}, _file), _line, COLUMNS(*)"
    connection.execute(f"CREATE TABLE {table} AS FROM ({query}) ORDER BY {order}")
    columns = [column for column in connection.sql(f"FROM {table}").columns if column not in ("_file", "_line")]
    comments = dict.fromkeys([*columns, "_file", "_line"], "From the source's table in raw.")
    describe(connection, "TABLE", table, "A source's rows, joined or reshaped to one row per record.", comments)
    return replace(raw, table=table, columns={folded(column): column for column in columns})


def _is_nothing(text: str) -> str:
    return f"coalesce(regexp_full_match({text}, '0*([.,]0+)?'), true)"


def _one_species(raw: Raw, source: Source, heading: str, code: str) -> str:
    """A species whose cells are all blank or zero was not caught, and gets no row."""
    wide = {pattern: quoted(str(raw.column(pattern.replace(SPECIES, heading)))) for pattern in source.patterns}
    spread = {raw.column(pattern.replace(SPECIES, other)) for pattern in wide for other in source.species}
    others = ", ".join(quoted(column) for column in ["_file", "_line", *raw.columns.values()] if column not in spread)
    own = ", ".join(f"{column} AS {quoted(pattern)}" for pattern, column in wide.items())
    nothing = " AND ".join(_is_nothing(f"trim({column})") for column in wide.values())
    return f"SELECT {literal(code)} AS _species, {others}, {own} FROM {raw.table} WHERE NOT ({nothing})"
