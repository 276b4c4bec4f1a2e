"""`tope sql`: one query, queries from standard input, or a shell."""

import sys
from contextlib import suppress

import duckdb

from tope.output import write_rows
from tope.warehouse.errors import InputError
from tope.warehouse.queries import answer
from tope.warehouse.store import Store


def query_once(store: Store, query: str, format: str) -> None:
    with store.connect() as connection:
        try:
            write_rows(answer(connection, query), format)
        except duckdb.Error as error:  # rows are streamed, so a query can fail part way through
            raise InputError(str(error)) from None


def shell(store: Store, format: str) -> None:
    if not sys.stdin.isatty():
        query_once(store, sys.stdin.read(), format)
        return
    with suppress(ImportError):
        import readline  # noqa: F401  (gives input() its history and line editing)
    print("End each query with a semicolon. Try SHOW TABLES; and leave with Ctrl-D.", file=sys.stderr)
    lines: list[str] = []
    while True:
        try:
            lines.append(input("  ...> " if lines else "tope> "))
            if lines[-1].rstrip().endswith(";"):
                query, lines = "\n".join(lines), []
                query_once(store, query, format)
        except InputError as error:
            print(error, file=sys.stderr)
        except KeyboardInterrupt:
            lines = []
            print(file=sys.stderr)
        except EOFError:
            return
