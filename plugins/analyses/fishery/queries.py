"""Queries that start from the stock's events and catches, which `sql/analyses/fishing.sql` defines once."""

from tope.plugins.queries import saved_queries
from tope.warehouse.schema import SQL


def fishing_queries(analysis: str) -> dict[str, str]:
    start = (SQL / "analyses" / "fishing.sql").read_text(encoding="utf-8")
    return {name: start + query if " fishing" in query else query for name, query in saved_queries(analysis).items()}
