"""Queries that start from the stock's events and catches, which `queries/fishing.sql` defines once."""

import re
from pathlib import Path

from tope.plugins import Finding, read_queries


def fishing_queries(analysis: str, module: str = __file__) -> dict[str, str]:
    start = (Path(__file__).parent / "queries" / "fishing.sql").read_text(encoding="utf-8")
    return {
        name: start + query if re.search(r"(FROM|JOIN) (fishing|doubted)\b", query) else query
        for name, query in read_queries(module, analysis).items()
    }


def spoiled_tables(finding: Finding) -> set[str]:
    return {name.partition(".")[0] for name in finding.spoils}


def doubted_years(finding: Finding) -> list[int]:
    """The years that the queries leave out, as `doubted`, because of this finding."""
    if spoiled_tables(finding) <= {"catch", "landing"}:
        return finding.years or []
    return []
