"""Parses a query, and refuses any syntax that is not listed here."""

import re
from functools import cache

import sqlglot
from sqlglot import exp
from sqlglot.tokens import Token, TokenType

from tope.warehouse.dialects.values import Dialect, UntranslatableError
from tope.warehouse.errors import InputError
from tope.warehouse.queries import READ_ONLY

GRAMMARS = {Dialect.POSTGRES: "postgres", Dialect.ORACLE: "oracle", Dialect.SQL_SERVER: "tsql"}
OWN_SYNTAX = [
    "CAST",
    "TRY_CAST",
    "CONVERT",
    "TRY_CONVERT",
    "EXTRACT",
    "SUBSTRING",
    "TRIM",
    "POSITION",
]
WRITING = (
    exp.Insert,
    exp.Update,
    exp.Delete,
    exp.Merge,
    exp.Create,
    exp.Drop,
    exp.Alter,
    exp.TruncateTable,
    exp.Into,
)

# sqlglot's kinds of node, each with the parts that the translation takes account of.
SYNTAX = {
    "Select": "with_ distinct expressions from_ joins where group having order limit offset",
    "Union Intersect Except": "with_ this expression distinct order limit offset",
    "With": "expressions recursive",
    "CTE": "this alias materialized",
    "Subquery Alias": "this alias",
    "Table": "this db alias hints",
    "WithTableHint Tuple Rollup Cube GroupingSets Group Array": "expressions",
    "Values": "expressions alias",
    "TableAlias": "this columns",
    "Join": "this side kind on using",
    "Lateral": "this alias cross_apply",
    "Distinct": "expressions on",
    "Order Anonymous": "this expressions",
    "Ordered": "this desc nulls_first",
    "Limit Offset": "expression limit_options",
    "Fetch": "direction count limit_options",
    "LimitOptions": "rows",
    "Window": "this partition_by order spec over",
    "WindowSpec": "kind start start_side end end_side",
    "Column": "this table join_mark",
    "Identifier": "this quoted",
    "Literal": "this is_string",
    "Placeholder": "this",
    "Star Null CurrentDate Localtimestamp": "",
    "CurrentTimestamp": "sysdate",
    "From Where Having Paren Not Neg Exists Any All": "this",
    "Var Boolean National Parameter DateStrToDate": "this",
    "And Or EQ NEQ GT GTE LT LTE NullSafeEQ NullSafeNEQ Add Sub Mul Mod Pow": "this expression",
    "Filter WithinGroup Escape": "this expression",
    "Is Like ILike": "this expression negate",
    "Div DPipe": "this expression typed safe",
    "Between": "this low high",
    "In": "this expressions query",
    "Case": "this ifs default",
    "If": "this true",
    "Cast TryCast": "this to safe",
    "Convert": "this expression style safe",
    "DataType": "this expressions nested",
    "DataTypeParam": "this expression",
    "Interval": "this unit",
    "Extract": "this expression uses_session_timezone zero_based_dow",
    "Substring": "this start length",
    "Trim": "this expression position",
    "StrPosition": "this substr",
}
PARTS = {name: parts.split() for names, parts in SYNTAX.items() for name in names.split()}


def parse(query: str, dialect: Dialect) -> list[exp.Expr]:
    # The line that tells those databases' shells to run it.
    query = re.sub(r"(?im)^[ \t]*(GO|/)\s*\Z", "", query)
    grammar = sqlglot.Dialect.get_or_raise(GRAMMARS[dialect])
    parser = _parser(grammar.parser_class)(dialect=grammar)
    try:
        parsed = parser.parse(_numbered(grammar.tokenize(query)), query)
    except sqlglot.errors.SqlglotError as error:
        places = getattr(error, "errors", None)
        place = f" at '{places[0]['highlight']}', on line {places[0]['line']}" if places else ""
        raise InputError(
            f"The query cannot be read as {dialect.value}'s SQL{place}. Check it there."
        ) from None
    trees = [tree for tree in parsed if tree and not isinstance(tree, exp.Semicolon)]
    for tree in trees:
        if tree.find(*WRITING):
            raise InputError(READ_ONLY)
        for node in tree.walk():
            _check(node, dialect)
    return trees


def written(node: exp.Expr, dialect: Dialect) -> str:
    text = node.sql(GRAMMARS[dialect], comments=False, unsupported_level=sqlglot.ErrorLevel.IGNORE)
    return text if len(text) <= 80 else f"{text[:77]}..."


def parts_of(node: exp.Expr, *names: str) -> list[exp.Expr]:
    """Those of the named parts that the node has."""
    return [node.args[name] for name in names if node.args.get(name) is not None]


@cache
def _parser(usual: type[sqlglot.Parser]) -> type:
    """One that leaves each function as it was written.

    sqlglot's own turns it into its nearest relative.
    """
    own_syntax = {name: read for name, read in usual.FUNCTION_PARSERS.items() if name in OWN_SYNTAX}
    return type("Parser", (usual,), {"FUNCTIONS": {}, "FUNCTION_PARSERS": own_syntax})


def _check(node: exp.Expr, dialect: Dialect) -> None:
    name = type(node).__name__
    if name not in PARTS:
        raise UntranslatableError(written(node, dialect) or name.upper())
    if isinstance(node, exp.Window) and str(node.args.get("over")).upper() != "OVER":
        raise UntranslatableError(written(node, dialect))
    for part, given in node.args.items():
        if given and part not in PARTS[name]:
            first = given[0] if isinstance(given, list) else given
            place = written(first if isinstance(first, exp.Expr) else node, dialect)
            keyword = part.replace("_", " ").strip().upper()
            raise UntranslatableError(f"{keyword}, in {place.strip()}")
    if _may_bind_otherwise(node, dialect):
        raise UntranslatableError(
            f"the order of the operators in {written(node, dialect)}, which has no brackets"
        )


def _may_bind_otherwise(node: exp.Expr, dialect: Dialect) -> bool:
    """Where the databases' orders of precedence are not sqlglot's."""
    conditions = (exp.Not, exp.Is, exp.EQ, exp.NEQ, exp.LT, exp.GT)
    products = (exp.Mul, exp.Div, exp.Mod)
    if isinstance(node, exp.Predicate) and not isinstance(node, exp.SubqueryPredicate):
        operands = parts_of(node, "this", "expression")
        return any(isinstance(operand, conditions) for operand in operands)
    if dialect == Dialect.ORACLE and isinstance(node, exp.DPipe):
        return isinstance(node.expression, exp.Add | exp.Sub)
    if dialect == Dialect.SQL_SERVER and isinstance(node, products):
        return isinstance(node.this, products) and isinstance(node.this.expression, exp.Neg)
    return False


def _numbered(tokens: list[Token]) -> list[Token]:
    """Each ? becomes :1, :2 and so on, since the translation may repeat or reorder them."""
    numbered: list[Token] = []
    count = 0
    for token in tokens:
        if token.token_type == TokenType.PLACEHOLDER:
            count += 1
            numbered += [Token(TokenType.COLON, ":"), Token(TokenType.VAR, str(count))]
        else:
            numbered.append(token)
    return numbered
