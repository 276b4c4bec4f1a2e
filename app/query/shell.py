"""The shell of `tope sql`: history, completion, and descriptions of the tables."""

import re
import shlex
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb
from prompt_toolkit import PromptSession
from prompt_toolkit.completion import WordCompleter
from prompt_toolkit.history import FileHistory, History, InMemoryHistory

from tope.files.rows import plain_table, write_rows
from tope.files.safe_writer import export
from tope.query.ask import ask, parse_parameters, saved_queries
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.settings import read_text
from tope.warehouse.store import Store

HELP = """End a query with a semicolon. Tab completes names; the arrow keys and Ctrl-R recall earlier queries.
.tables [SCHEMA]         list the tables and views
.describe NAME           say what a table and its columns hold
.queries                 list the saved queries
.run NAME [KEY=VALUE…]   run a saved query
.save FILE               write the last query's rows to a .csv, .xlsx, .json or .parquet file
.help                    show this
.quit                    leave, as does Ctrl-D"""
WORD = re.compile(r"[\w.]+")
RELATIONS = """SELECT schema_name, name, coalesce(comment, '') FROM (
    SELECT database_name, schema_name, table_name AS name, comment FROM duckdb_tables()
    UNION ALL SELECT database_name, schema_name, view_name, comment FROM duckdb_views()
) WHERE database_name = 'warehouse' ORDER BY ALL"""


class Shell:
    def __init__(self, root: Path, format: str = "table", dialect: str | None = None) -> None:
        self.root, self.format, self.dialect = root, format, dialect
        self.connection = Store(root).connect()
        self.relations = {
            f"{schema}.{name}".removeprefix("main."): (schema, name, comment)
            for schema, name, comment in self.connection.execute(RELATIONS).fetchall()
        }
        self.last: tuple[str, dict[str, str]] | None = None
        self.commands: dict[str, Callable[..., None]] = {
            ".tables": self._tables, ".describe": self._describe, ".queries": self._queries, ".run": self._run,
            ".save": self._save, ".help": lambda *_: print(HELP),
        }  # fmt: skip

    def completer(self) -> WordCompleter:
        """Offers commands, saved queries, tables and columns, each with its description."""
        query = (
            "SELECT column_name, min(comment) FROM duckdb_columns() WHERE database_name = 'warehouse' "
            "AND schema_name <> 'raw' GROUP BY ALL"
        )
        about = {column: comment or "" for column, comment in self.connection.execute(query).fetchall()}
        about |= {name: comment for name, (_, _, comment) in self.relations.items()}
        keywords = ["SELECT", "FROM", "WHERE", "GROUP BY", "ORDER BY", "JOIN", "USING", "HAVING", "DISTINCT", "LIMIT"]
        words = [*self.commands, ".quit", *saved_queries(self.root), *sorted(about), *keywords]
        return WordCompleter(words, ignore_case=True, meta_dict=about, pattern=WORD)

    def loop(self, **terminal: Any) -> None:
        session: PromptSession[str] = PromptSession(
            history=self._history(), completer=self.completer(), complete_while_typing=False, **terminal
        )
        print("End each query with a semicolon. For more, type .help", file=sys.stderr)
        lines: list[str] = []
        with self.connection:
            while True:
                try:
                    lines.append(session.prompt("  ...> " if lines else "tope> "))
                    text = "\n".join(lines).strip()
                    if text.rstrip(";").lower() in (".quit", ".exit", "\\q", "quit", "exit"):
                        return
                    if not text or text.startswith(".") or text.endswith(";"):
                        if len(lines) > 1:  # so that one key recalls the whole query
                            session.history.append_string(text)
                        lines = []
                        self._obey(text)
                except (InputError, duckdb.Error, OSError, ValueError) as error:
                    print(error, file=sys.stderr)
                except (KeyboardInterrupt, RuntimeError):  # DuckDB raises the latter for an interrupted query
                    lines = []
                except EOFError:
                    return

    def _history(self) -> History:
        file = self.root / ".tope" / "history"
        with suppress(OSError):  # a read-only project still has a shell
            file.parent.mkdir(exist_ok=True)
            file.touch()
            return FileHistory(file)
        return InMemoryHistory()

    def _obey(self, text: str) -> None:
        if text.startswith("."):
            command, *words = shlex.split(text.rstrip(";").replace("\\", "\\\\"))
            if command not in self.commands:
                raise InputError(f"There is no command {command}. {nearest(command, self.commands)}")
            self.commands[command](*words)
        elif text:
            self._run(text)

    def _run(self, query: str = "", *pairs: str) -> None:
        parameters = parse_parameters(pairs)
        write_rows(ask(self.connection, self.root, query, parameters, self.dialect), self.format)
        self.last = query, parameters

    def _save(self, *words: str) -> None:
        if self.last is None or not words:
            raise InputError("Run a query first, and then name a file, as in: .save rows.xlsx")
        export(self.root, ask(self.connection, self.root, *self.last, self.dialect), None, Path(" ".join(words)))

    def _tables(self, schema: str = "main", *_: str) -> None:
        rows = [(name, comment) for name, (own, _, comment) in self.relations.items() if own == schema]
        print(plain_table(["name", "description"], rows))

    def _describe(self, name: str = "", *_: str) -> None:
        found = self.relations.get(name.removeprefix("main.")) or self.relations.get(name.lower())
        if found is None:
            raise InputError(f"There is no table or view '{name}'. {nearest(name, self.relations)}")
        query = """SELECT column_name, data_type, coalesce(comment, '') FROM duckdb_columns()
                   WHERE database_name = 'warehouse' AND schema_name = ? AND table_name = ? ORDER BY column_index"""
        print(f"{found[2]}\n")
        print(plain_table(["column", "type", "description"], self.connection.execute(query, found[:2]).fetchall()))

    def _queries(self, *_: str) -> None:
        firsts = {name: read_text(path).lstrip().partition("\n")[0] for name, path in saved_queries(self.root).items()}
        print(plain_table(["name", "description"], [(name, text.lstrip("- ")) for name, text in firsts.items()]))
