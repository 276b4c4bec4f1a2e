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
        columns = []
        for position, column in enumerate(self.columns):
            value = Value(f"{alias}.c{position}", _of_column(column.value.type))
            columns.append(replace(column, value=value, table=table))
        return columns

    def with_names(self) -> str:
        names = [quoted(column.name) for column in self.columns]
        selected = ", ".join(f"c{position} AS {name}" for position, name in enumerate(names))
        return f"SELECT {selected} FROM ({self.sql})"


def select_list(columns: list[Column]) -> str:
    """The columns as a `Query` selects them."""
    return ", ".join(
        f"{column.value.sql} AS c{position}" for position, column in enumerate(columns)
    )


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
            column = scope.find_here(node, dialect)
            if column:
                return column
            scope = scope.outer
        name = f"{node.table}.{node.name}" if node.table else node.name
        advice = nearest(node.name, [column.name for column in self.columns])
        raise InputError(f"There is no column {name}. {advice}")

    def find_here(self, node: exp.Column, dialect: Dialect) -> Column | None:
        if node.table:
            return _only(self.of_table(node.table), node.name)
        return by_alias(self.aliases, node, dialect) or _only(self.star, node.name)

    def as_grouped(self, value: Value) -> Value:
        return replace(value, sql=self.groups.get(value.sql, value.sql))

    def with_query(self, name: str, query: Query) -> "Scope":
        return replace(self, named_queries=self.named_queries | {name.lower(): query})

    def of_table(self, table: str) -> list[Column]:
        return [column for column in self.columns if column.table == table.lower()]


def by_alias(columns: list[Column], node: exp.Expr, dialect: Dialect) -> Column | None:
    """The selected column that a bare name refers to. In quotes, its case counts."""
    if not isinstance(node, exp.Column) or node.table:
        return None
    wanted = _folded(node.name, bool(node.this.args.get("quoted")), dialect)
    named = [column for column in columns if _folded(column.name, column.quoted, dialect) == wanted]
    distinct = {column.value.sql: column for column in named}
    return _only(list(distinct.values()), node.name)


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
