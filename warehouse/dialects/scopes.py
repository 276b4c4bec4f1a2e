"""What each name in a query refers to."""

from dataclasses import dataclass, field, replace

from sqlglot import exp

from tope.warehouse.dialects.values import Dialect, Kind, Type, Value
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.schema import quoted


@dataclass(frozen=True)
class Column:
    name: str
    value: Value
    table: str = ""
    quoted: bool = False


@dataclass(frozen=True)
class Query:
    """Its SQL calls the columns c0, c1 and so on, so that no name can mean one thing there and
    another in DuckDB.
    """

    sql: str
    columns: list[Column]

    def read_as(self, alias: str, table: str = "") -> list[Column]:
        """Its columns, to a query that reads it under this alias."""
        return [
            replace(
                column, value=Value(f"{alias}.c{at}", _of_column(column.value.type)), table=table
            )
            for at, column in enumerate(self.columns)
        ]

    def with_names(self) -> str:
        names = (f"c{at} AS {quoted(column.name)}" for at, column in enumerate(self.columns))
        return f"SELECT {', '.join(names)} FROM ({self.sql})"


@dataclass(frozen=True)
class Scope:
    columns: list[Column] = field(default_factory=list)  # those that can be named with their table
    # Those that can be named alone, which USING merges.
    star: list[Column] = field(default_factory=list)
    aliases: list[Column] = field(default_factory=list)  # those that come before the rest
    # The SQL that stands for a grouped expression.
    groups: dict[str, str] = field(default_factory=dict)
    named_queries: dict[str, Query] = field(default_factory=dict)
    outer: "Scope | None" = None

    def find(self, node: exp.Column, dialect: Dialect) -> Column:
        scope: Scope | None = self
        while scope:
            if column := scope.own(node, dialect):
                return column
            scope = scope.outer
        name = f"{node.table}.{node.name}" if node.table else node.name
        raise InputError(
            f"There is no column {name}. "
            f"{nearest(node.name, [column.name for column in self.columns])}"
        )

    def own(self, node: exp.Column, dialect: Dialect) -> Column | None:
        if node.table:
            return _only(self.of_table(node.table), node.name)
        return by_alias(self.aliases, node, dialect) or _only(self.star, node.name)

    def of_table(self, table: str) -> list[Column]:
        return [column for column in self.columns if column.table == table.lower()]


def by_alias(columns: list[Column], node: exp.Expr, dialect: Dialect) -> Column | None:
    """The selected column that a bare name refers to. In quotes, its case counts."""
    if not isinstance(node, exp.Column) or node.table:
        return None
    wanted = _folded(node.name, bool(node.this.args.get("quoted")), dialect)
    named = [column for column in columns if _folded(column.name, column.quoted, dialect) == wanted]
    return _only(list({column.value.sql: column for column in named}.values()), node.name)


def _only(columns: list[Column], name: str) -> Column | None:
    named = [column for column in columns if column.name.lower() == name.lower()]
    if len(named) > 1:
        raise InputError(f"More than one column is called {name}. Name its table, or rename one.")
    return named[0] if named else None


def _folded(name: str, in_quotes: bool, dialect: Dialect) -> str:
    if in_quotes and dialect != Dialect.SQL_SERVER:
        return name
    return name.upper() if dialect == Dialect.ORACLE else name.lower()


def _of_column(type: Type) -> Type:
    """Only as a literal does a whole number have fewer digits than its type."""
    return Type(type.kind) if type.kind == Kind.INT else type
