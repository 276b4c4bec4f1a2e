"""Translates a query written for PostgreSQL, Oracle or SQL Server into DuckDB's SQL."""

import re

import sqlglot
from sqlglot import exp
from sqlglot.transforms import eliminate_join_marks

from tope.warehouse.errors import InputError, nearest

DIALECTS = {"postgres": "postgres", "postgresql": "postgres", "oracle": "oracle", "sqlserver": "tsql", "tsql": "tsql"}


def to_duckdb(query: str, dialect: str) -> str:
    name = dialect.lower().replace(" ", "").replace("mssql", "tsql")
    if name == "duckdb":
        return query
    if name not in DIALECTS:
        raise InputError(f"There is no dialect '{dialect}'. {nearest(dialect, ['duckdb', *DIALECTS])}")
    try:
        trees = [_adapted(tree, DIALECTS[name]) for tree in sqlglot.parse(query, read=DIALECTS[name]) if tree]
        return ";\n".join(tree.sql("duckdb", unsupported_level=sqlglot.ErrorLevel.RAISE) for tree in trees)
    except (sqlglot.errors.SqlglotError, AssertionError) as error:
        reason = re.sub(r" but got <Token.*?>", "", str(error).splitlines()[0])
        raise InputError(
            f"The query cannot be translated from {dialect}: {reason} Write that part another way."
        ) from None


def _adapted(tree: exp.Expr, dialect: str) -> exp.Expr:
    """Mends what a word-for-word translation would refuse, or would answer differently."""
    for table in list(tree.find_all(exp.Table)):
        if table.db.lower() in ("dbo", "public"):
            table.set("db", None)
        if dialect == "oracle" and table.name.lower() == "dual" and isinstance(table.parent, exp.From):
            table.parent.pop()
    if dialect != "oracle":  # there, one whole number over another is a whole number
        for division in reversed(list(tree.find_all(exp.Div))):
            division.replace(exp.IntDiv(this=division.left, expression=division.right))
        return tree
    for joined in reversed(list(tree.find_all(exp.DPipe))):  # Oracle takes a null as empty text
        joined.replace(exp.Anonymous(this="concat", expressions=[joined.left, joined.right]))
    for column in list(tree.find_all(exp.Column)):
        if column.name.upper() == "ROWNUM":
            _rownum_to_limit(column)
    return eliminate_join_marks(tree)


def _rownum_to_limit(rownum: exp.Column) -> None:
    """Oracle counts rows before it sorts or groups them, so LIMIT means the same only where it does neither."""
    test, select = rownum.parent, rownum.parent_select
    where = test.parent if test else None
    while isinstance(where, exp.And):
        where = where.parent
    if not (
        isinstance(test, exp.LT | exp.LTE)
        and test.right.is_int
        and isinstance(where, exp.Where)
        and select
        and not any(select.args.get(clause) for clause in ("order", "group", "distinct", "limit"))
        and not any(column.find(exp.AggFunc, exp.Window) for column in select.selects)
    ):
        raise InputError("This use of ROWNUM cannot be translated. Write FETCH FIRST n ROWS ONLY, or ROW_NUMBER().")
    select.limit(max(0, int(test.right.name) - isinstance(test, exp.LT)), copy=False)
    test.replace(exp.true())
