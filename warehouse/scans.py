"""Which stored columns a query depends on, through any views, as DuckDB's own plan for it shows."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import duckdb


def columns_read(
    connection: duckdb.DuckDBPyConnection, query: str, parameters: Mapping[str, Any]
) -> set[str]:
    """Each table that the query scans, and each column of it that is returned or filtered on, as
    `table.column`.
    """
    [(_, plan)] = connection.execute(f"EXPLAIN (FORMAT json) {query}", parameters).fetchall()
    read = set()
    for scan in _scans(json.loads(plan)):
        table = scan["Table"].rpartition(".")[2].strip('"')
        columns = re.findall(r"\w+", f"{scan.get('Projections', '')} {scan.get('Filters', '')}")
        read |= {table, *(f"{table}.{column}" for column in columns)}
    return read


def _scans(steps: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for step in steps:
        if "Table" in step["extra_info"]:
            yield step["extra_info"]
        yield from _scans(step["children"])
