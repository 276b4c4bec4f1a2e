"""The longer queries of the built-in analyses, from `sql/analyses/`."""

from typing import Any

import duckdb

from tope.plugins.analysis import Analysis
from tope.plugins.stock import Stock
from tope.warehouse.schema import SQL


def saved_queries(analysis: str) -> dict[str, str]:
    """Each file in the analysis's folder, by its name."""
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted((SQL / "analyses" / analysis).glob("*.sql"))}


def parameters_of(
    query: str, analysis: Analysis, stock: Stock, connection: duckdb.DuckDBPyConnection
) -> dict[str, Any]:
    """The value of each `$name` in one of an analysis's queries."""
    known = analysis.model_dump() | {"stock": stock.key, "species": stock.species.code}
    return {name: known[name] for name in connection.extract_statements(query)[0].named_parameters}
