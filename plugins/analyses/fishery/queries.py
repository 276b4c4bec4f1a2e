"""Queries that start from the stock's events and catches, which `sql/analyses/fishing.sql` defines once."""

import re

from tope.plugins import Finding
from tope.plugins.queries import saved_queries
from tope.warehouse.schema import SQL


def fishing_queries(analysis: str) -> dict[str, str]:
    start = (SQL / "analyses" / "fishing.sql").read_text(encoding="utf-8")
    return {
        name: start + query if re.search(r"(FROM|JOIN) (fishing|doubted)\b", query) else query
        for name, query in saved_queries(analysis).items()
    }


def spoiled_tables(finding: Finding) -> set[str]:
    return {name.partition(".")[0] for name in finding.spoils}


def doubted_years(finding: Finding) -> list[int]:
    """The years that the queries leave out, as `doubted`, because of this finding."""
    if spoiled_tables(finding) <= {"catch", "landing"}:
        return finding.years or []
    return []
