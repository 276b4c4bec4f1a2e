"""Tables that rules can read, made when one first does and again after a correction to what they rest on."""

import re
from collections.abc import Callable
from functools import partial

import duckdb

from tope.warehouse.schema import literal, quoted, script

POSITION = {"event": {"latitude", "longitude"}, "area": {"outline", "kind", "area"}}
REPEATS = {"event": ["event_id"], "catch": ["event_id", "species_code"], "fish": ["fish_id"]}
TOTALS = ["catch_history", "tacc", "abundance_index"]


class Lookups:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self.made: set[str] = set()
        self.recipes: dict[str, tuple[Callable[[], None], dict[str, set[str]]]] = {
            "position_area": (self._position_area, POSITION),
            "nearest_tow": (self._nearest_tow, {"event": {"latitude", "longitude", "trip_id", "programme"}}),
            "position_inland": (self._position_inland, POSITION),
        }
        for table, key in REPEATS.items():
            self.recipes[f"repeated_{table}"] = (lambda table=table: self._repeated(table), {table: set(key)})  # type: ignore[misc]
        for table in TOTALS:
            self.recipes[f"line_of_{table}"] = (partial(self._lines, table), {})
        for table in ("stratum", "area"):
            self.recipes[f"{table}_piece"] = (partial(self._pieces, table), {})

    def prepare(self, query: str) -> None:
        for name, (make, _) in self.recipes.items():
            if name not in self.made and re.search(rf"\b{name}\b", query, re.IGNORECASE):
                make()
                self.made.add(name)

    def forget(self, table: str, columns: list[str]) -> None:
        self.made -= {name for name, (_, rests_on) in self.recipes.items() if rests_on.get(table, set()) & set(columns)}

    def fill_event_area(self) -> None:
        if self.connection.execute("FROM area WHERE outline IS NOT NULL LIMIT 1").fetchone():
            from tope.warehouse.geography import make_area_overlap

            self.prepare("position_area")
            make_area_overlap(self.connection)
            self.connection.execute(script("load/event_area"))

    def _repeated(self, table: str) -> None:
        """The rows whose key may be on another row too. Sorting hashes is quicker than grouping text."""
        key = f"hash({', '.join(REPEATS[table])})"
        self.connection.execute(
            f"""CREATE OR REPLACE TEMP TABLE repeated_{table} AS SELECT _row FROM {table}
                WHERE {key} IN (FROM (SELECT {key} AS h FROM {table}) QUALIFY h = lag(h) OVER (ORDER BY h))"""
        )

    def _lines(self, table: str) -> None:
        """A hash of each row's whole line, since the column that tells two rows apart may not be mapped."""
        lineage = f"FROM meta.lineage WHERE relation = {literal(f'staged.{table}')}"
        origins = {origin for _, origin in self.connection.execute(lineage).fetchall()}
        lines = " UNION ALL ".join(
            f"SELECT _file, _line, hash(*COLUMNS(* EXCLUDE (_file, _line))) AS content "
            f"FROM {'.'.join(map(quoted, origin.split('.', 1)))}"
            for origin in sorted(origins)
        )
        self.connection.execute(
            f"""CREATE OR REPLACE TEMP TABLE line_of_{table} AS SELECT _row, sum(DISTINCT content) AS content
                FROM staged.{table} JOIN ({lines}) USING (_file, _line) GROUP BY _row"""
        )

    def _pieces(self, table: str) -> None:
        from tope.warehouse.pieces import make_pieces

        make_pieces(self.connection, table)

    def _nearest_tow(self) -> None:
        self.connection.execute(f"CREATE OR REPLACE TEMP TABLE nearest_tow AS {script('load/nearest_tow')}")

    def _position_area(self) -> None:
        from tope.warehouse.geography import make_position_area

        make_position_area(self.connection)

    def _position_inland(self) -> None:
        from tope.warehouse.land import make_position_inland

        make_position_inland(self.connection)
