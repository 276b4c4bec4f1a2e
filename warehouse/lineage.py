"""Finds what a query reads, and fingerprints it, so that changed data reruns only what depends on it."""

import hashlib
import json
from functools import cache
from pathlib import Path

import sqlglot
from sqlglot import exp
from sqlglot.optimizer.scope import traverse_scope


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:32]


@cache
def code_fingerprint(*places: Path) -> str:
    """A hash of these files, and of the source files in these folders."""
    kinds = {".py", ".sql", ".toml", ".html", ".css", ".bib"}
    files = [file for place in places for file in (sorted(place.rglob("*")) if place.is_dir() else [place])]
    return fingerprint([hashlib.sha256(file.read_bytes()).hexdigest() for file in files if file.suffix in kinds])


@cache
def relations_read(query: str) -> list[str] | None:
    """The tables and views that a query names, as `schema.name`. None if that cannot be told for certain."""
    try:
        tree = sqlglot.parse_one(query, dialect="duckdb")
        scopes = traverse_scope(tree)
    except sqlglot.errors.SqlglotError:
        return None
    named_in_query = {
        id(table) for scope in scopes for table in scope.tables if table.name in scope.cte_sources and not table.db
    }
    tables = [table for table in tree.find_all(exp.Table) if id(table) not in named_in_query]
    if not scopes or any(not table.name for table in tables):  # a table function could read anything
        return None
    return sorted({f"{table.db or 'main'}.{table.name}".lower() for table in tables})
