"""Creates the views of `sql/views/`, each after those that it reads."""

import re
from graphlib import TopologicalSorter

import duckdb

from tope.warehouse.lineage import fingerprint, relations_read
from tope.warehouse.schema import BOOKKEEPING, SQL, describe, tables


def view_queries() -> dict[str, str]:
    """Each view's query, in an order in which they can be made."""
    queries = {f"main.{path.stem}": path.read_text(encoding="utf-8") for path in sorted((SQL / "views").glob("*.sql"))}
    order = TopologicalSorter({name: relations_read(query) or [] for name, query in queries.items()}).static_order()
    return {name: queries[name] for name in order if name in queries}


def create_views(connection: duckdb.DuckDBPyConnection) -> None:
    """A view's header describes it and its own columns. Other columns keep the description that they arrive with."""
    described = {
        f"main.{name}": {column: field.comment for column, field in (table.fields | BOOKKEEPING).items()}
        for name, table in (tables() | tables("reference")).items()
    }
    for name, query in view_queries().items():
        connection.execute(f"CREATE VIEW {name} AS {query}")
        reads = relations_read(query) or []
        header = re.findall(r"^-- (?:(\w+): )?(.+)", query, flags=re.MULTILINE)
        known: dict[str, str] = {}
        for relation in sorted(reads, key=query.find, reverse=True):
            known |= described[relation]
        known |= {column: text for column, text in header if column}
        described[name] = {column: known[column] for column in connection.sql(f"FROM {name}").columns}
        describe(connection, "VIEW", name, " ".join(text for column, text in header if not column), described[name])
        connection.execute("INSERT INTO meta.lineage SELECT ?, unnest(?)", [name, reads])


def record_fingerprints(connection: duckdb.DuckDBPyConnection) -> None:
    """A table's fingerprint is a sum of its rows' hashes, which is the same in any order and on any thread."""
    found = {}
    audit = [name for name in tables("records") if name.startswith("audit.")]
    for name in [*(f"main.{table}" for table in tables() | tables("reference")), *audit, "meta.file"]:
        rows = connection.execute(f"SELECT count(*), sum(hash(t)) FROM {name} AS t").fetchone()
        found[name] = fingerprint(name, rows, duckdb.__version__)
    for name, query in view_queries().items():
        found[name] = fingerprint(query, [found[relation] for relation in relations_read(query) or list(found)])
    connection.execute("INSERT INTO meta.fingerprint SELECT unnest(?), unnest(?)", [list(found), list(found.values())])
