"""Translates comparisons and the other expressions that are true or false."""

from typing import TYPE_CHECKING

from sqlglot import exp

from tope.warehouse.dialects.casts import unasked
from tope.warehouse.dialects.functions import compare, compared
from tope.warehouse.dialects.parsing import parts_of, written
from tope.warehouse.dialects.patterns import like
from tope.warehouse.dialects.values import Kind, UntranslatableError, Value, condition

if TYPE_CHECKING:
    from tope.warehouse.dialects.expressions import Expressions

LIKE = (exp.Like, exp.ILike)
COMPARISONS: dict[type, str] = {
    exp.EQ: "=",
    exp.NEQ: "<>",
    exp.LT: "<",
    exp.LTE: "<=",
    exp.GT: ">",
    exp.GTE: ">=",
    exp.NullSafeEQ: "IS NOT DISTINCT FROM",
    exp.NullSafeNEQ: "IS DISTINCT FROM",
}


def condition_value(expressions: "Expressions", node: exp.Expr) -> Value:
    match node:
        case exp.And() | exp.Or():
            tests = [expressions.value(part).sql for part in node.flatten(unnest=False)]
            return condition(f" {node.key} ".join(tests))
        case exp.Not():
            return condition(f"NOT {expressions.value(node.this).sql}")
        case exp.Exists():
            query = expressions.subquery(node.this, expressions.scope)
            return condition(f"EXISTS ({query.sql})")
        case exp.Is() if isinstance(node.expression, exp.Null | exp.Boolean):
            verb = "IS NOT" if node.args.get("negate") else "IS"
            return condition(f"{expressions.value(node.this).sql} {verb} {node.expression.sql()}")
        case exp.Like() | exp.ILike():
            return _like(expressions, node, escape=None)
        case exp.Escape() if node.expression.is_string and isinstance(node.this, LIKE):
            return _like(expressions, node.this, escape=node.expression.name)
    return _comparison(expressions, node)


def _comparison(expressions: "Expressions", node: exp.Expr) -> Value:
    dialect = expressions.dialect
    if isinstance(node, exp.Between):
        value, low, high = map(expressions.value, parts_of(node, "this", "low", "high"))
        above = compare(value, ">=", low, dialect)
        below = compare(value, "<=", high, dialect)
        return condition(f"{above.sql} AND {below.sql}")
    if isinstance(node, exp.In):
        many = node.args.get("query") or node
        return _against_many(expressions, expressions.value(node.this), "=", "ANY", many)
    if type(node) not in COMPARISONS:
        raise UntranslatableError(written(node, dialect))

    left = expressions.value(node.this)
    operator = COMPARISONS[type(node)]
    right = node.expression
    if isinstance(right, exp.Any | exp.All):
        return _against_many(expressions, left, operator, right.key.upper(), right.this.unnest())
    return compare(left, operator, expressions.value(right), dialect)


def _against_many(
    expressions: "Expressions", value: Value, operator: str, quantifier: str, many: exp.Expr
) -> Value:
    """`quantifier` is ANY or ALL, and `many` is a list or a subquery."""
    dialect = expressions.dialect
    if isinstance(many, exp.In | exp.Array) and many.expressions:
        items = [expressions.value(item) for item in many.expressions]
        if isinstance(many, exp.In):
            left, *rights = compared([value, *items], "IN", dialect)
            return condition(f"{left} IN ({', '.join(rights)})")
        tests = [compare(value, operator, item, dialect).sql for item in items]
        connector = " OR " if quantifier == "ANY" else " AND "
        return condition(connector.join(tests))
    query = expressions.one_column(many)
    [column] = query.read_as("many")
    left, right = compared([value, column.value], operator, dialect)
    return condition(f"{left} {operator} {quantifier} (SELECT {right} FROM ({query.sql}) AS many)")


def _like(expressions: "Expressions", node: exp.Expr, escape: str | None) -> Value:
    dialect = expressions.dialect
    text = unasked(expressions.value(node.this), Kind.TEXT, dialect)
    pattern = unasked(expressions.value(node.expression), Kind.TEXT, dialect)
    if text is None or pattern is None:
        raise UntranslatableError("LIKE on a value that is not text")
    if isinstance(node, exp.ILike):
        text = Value(f"lower({text.sql})", text.type)
        pattern = Value(f"lower({pattern.sql})", pattern.type)
    test = like(text.sql, pattern, escape, dialect)
    return condition(f"NOT ({test})" if node.args.get("negate") else test)
