"""Translates a query written for PostgreSQL, Oracle or SQL Server into DuckDB's SQL."""

import re

import sqlglot
from sqlglot import exp
from sqlglot.transforms import eliminate_join_marks

from tope.warehouse.errors import InputError, nearest

DIALECTS = {"postgres": "postgres", "postgresql": "postgres", "oracle": "oracle", "sqlserver": "tsql", "tsql": "tsql"}
# A long identifier has no fraction, and would lose digits as a double.
TRUNCATED = "if(abs(try_cast($x AS DOUBLE)) < 1e15, trunc(try_cast($x AS DOUBLE))::BIGINT, {}($x AS BIGINT))"


def to_duckdb(query: str, dialect: str) -> str:
    name = dialect.lower().replace(" ", "").replace("mssql", "tsql")
    if name == "duckdb":
        return query
    if name not in DIALECTS:
        raise InputError(f"There is no dialect '{dialect}'. {nearest(dialect, ['duckdb', *DIALECTS])}")
    query = re.sub(r"(?im)^[ \t]*(GO|/)\s*\Z", "", query)  # the line that tells those databases' shells to run it
    try:
        trees = [_adapted(tree, DIALECTS[name]) for tree in sqlglot.parse(query, read=DIALECTS[name]) if tree]
        return ";\n".join(tree.sql("duckdb", unsupported_level=sqlglot.ErrorLevel.RAISE) for tree in trees)
    except (sqlglot.errors.SqlglotError, AssertionError) as error:
        reason = re.sub(r" but got <Token.*?>", "", str(error).splitlines()[0])
        raise InputError(
            f"The query cannot be translated from {dialect}: {reason} Write that part another way."
        ) from None


def amounts(query: str) -> set[str]:
    """The parameters of a DuckDB query that it computes with, or compares by size."""
    uses = exp.GT, exp.GTE, exp.LT, exp.LTE, exp.Between, exp.Add, exp.Sub, exp.Mul, exp.Div, exp.IntDiv, exp.Neg
    try:
        trees = sqlglot.parse(query, read="duckdb")
    except sqlglot.errors.SqlglotError:
        return set()
    found = (parameter for tree in trees if tree for parameter in tree.find_all(exp.Placeholder))
    return {parameter.name for parameter in found if isinstance(parameter.parent, uses)}


def _adapted(tree: exp.Expr, dialect: str) -> exp.Expr:
    """Mends what a word-for-word translation would refuse, or would answer differently."""
    for table in list(tree.find_all(exp.Table)):
        if table.db.lower() in ("dbo", "public"):
            table.set("db", None)
        if dialect == "oracle" and table.name.lower() == "dual" and isinstance(table.parent, exp.From):
            table.parent.pop()
    for cast in reversed(list(tree.find_all(exp.Cast, exp.Convert))):
        _keep_cast(cast, dialect)
    if dialect == "tsql":
        for added in reversed(list(tree.find_all(exp.Add))):
            if _is_text(added.left) or _is_text(added.right):
                added.replace(exp.DPipe(this=added.left, expression=added.right))
    if dialect != "oracle":  # there, one whole number over another is a whole number
        for division in reversed(list(tree.find_all(exp.Div))):
            if dialect == "tsql" or not _is_numeric_in_postgres(division, tree):
                division.replace(exp.IntDiv(this=division.left, expression=division.right))
        return tree
    for joined in reversed(list(tree.find_all(exp.DPipe))):  # Oracle takes a null as empty text
        joined.replace(exp.Anonymous(this="concat", expressions=[joined.left, joined.right]))
    for column in list(tree.find_all(exp.Column)):
        if column.name.upper() == "ROWNUM":
            _rownum_to_limit(column)
    return eliminate_join_marks(tree)


def _is_text(value: exp.Expr) -> bool:
    """A number in quotes may be either: to SQL Server, year + '1' is the next year."""
    if isinstance(value, exp.Cast | exp.Convert):
        kind = value.this if isinstance(value, exp.Convert) else value.to
        return isinstance(kind, exp.DataType) and kind.is_type(*exp.DataType.TEXT_TYPES)
    return isinstance(value, exp.DPipe) or (value.is_string and not re.fullmatch(r" *-?\d[\d.]* *", value.name))


def _keep_cast(cast: exp.Expr, dialect: str) -> None:
    """DuckDB's DECIMAL keeps three places, its FLOAT seven digits, and its INTEGER rounds where SQL Server's cuts."""
    kind, value = ("this", "expression") if isinstance(cast, exp.Convert) else ("to", "this")
    to = cast.args[kind]
    if not isinstance(to, exp.DataType):
        return
    if to.is_type("decimal") and not to.expressions:
        cast.set(kind, exp.DataType.build("decimal(18, 0)" if dialect == "tsql" else "double"))
    elif to.is_type("float") and dialect != "postgres":
        cast.set(kind, exp.DataType.build("double"))
    elif dialect == "tsql" and to.is_type("int", "bigint", "smallint", "tinyint", "utinyint"):
        lenient = isinstance(cast, exp.TryCast) or cast.args.get("safe")
        whole = sqlglot.parse_one(TRUNCATED.format("try_cast" if lenient else "cast"), read="duckdb")
        for place in list(whole.find_all(exp.Placeholder)):
            place.replace(cast.args[value].copy())
        cast.set(value, whole)


def _is_numeric_in_postgres(division: exp.Div, tree: exp.Expr) -> bool:
    """There a part of a date, and a sum of counts or of sums, are not of an integer type."""
    totals = {alias.alias.lower() for alias in tree.find_all(exp.Alias) if alias.find(exp.Count, exp.Sum)}
    for node in division.walk(prune=lambda node: isinstance(node, exp.Cast | exp.Predicate | exp.Count | exp.Where)):
        if isinstance(node, exp.Extract):
            return True
        if isinstance(node, exp.Sum) and (
            node.this.find(exp.Count, exp.Sum)
            or (isinstance(node.this, exp.Column) and node.this.name.lower() in totals)
        ):
            return True
    return False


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
