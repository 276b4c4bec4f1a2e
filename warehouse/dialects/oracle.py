"""Oracle's own ways to limit rows and to join tables: ROWNUM and (+)."""

from sqlglot import exp

from tope.warehouse.dialects.expressions import Expressions
from tope.warehouse.dialects.parsing import parts_of
from tope.warehouse.dialects.signatures import is_aggregate
from tope.warehouse.dialects.values import Dialect, UntranslatableError

ODD_JOIN_MARK = "this use of (+), in place of LEFT JOIN"


def rownum_limit(test: exp.Expr, select: exp.Select) -> int | None:
    """The LIMIT that means the same as this condition, if one does.

    Oracle counts rows before it sorts or groups them, so LIMIT means the same only where it does
    neither.
    """
    if not isinstance(test, exp.LT | exp.LTE | exp.EQ):
        return None
    is_on_rownum = isinstance(test.left, exp.Column) and test.left.name.upper() == "ROWNUM"
    if not is_on_rownum or not test.right.is_int or _sorts_or_groups(select):
        return None
    number = test.right.to_py()
    if isinstance(test, exp.EQ):
        return 1 if number == 1 else 0
    return max(0, number - 1 if isinstance(test, exp.LT) else number)


def _sorts_or_groups(select: exp.Select) -> bool:
    if parts_of(select, "order", "group", "having", "distinct", "limit", "offset"):
        return True
    calls = [call for node in select.expressions for call in node.find_all(exp.Anonymous)]
    return any(is_aggregate(call.name.lower(), Dialect.ORACLE) for call in calls)


def has_join_mark(test: exp.Expr) -> bool:
    outside_subqueries = test.walk(prune=lambda node: isinstance(node, exp.Select))
    return any(node.args.get("join_mark") for node in outside_subqueries)


def outer_joins(
    expressions: Expressions, sources: list[tuple[str, str]], marked: list[exp.Expr]
) -> str:
    """Each table that has (+) is left joined, on the conditions that mark it, after the tables that
    those name.

    `sources` has the name and the SQL of each table.
    """
    tests: dict[str, list[str]] = {}
    needs: dict[str, set[str]] = {}
    for test in marked:
        table, other_tables = _marked_table(expressions, test)
        for column in test.find_all(exp.Column):
            column.set("join_mark", None)
        tests.setdefault(table, []).append(expressions.value(test).sql)
        needs.setdefault(table, set()).update(other_tables)

    waiting = {table: sql for table, sql in sources if table in tests}
    joins = " CROSS JOIN ".join(sql for _, sql in sources if sql not in waiting.values())
    while waiting:
        ready = [table for table in waiting if needs[table] and needs[table].isdisjoint(waiting)]
        if not ready:
            raise UntranslatableError(ODD_JOIN_MARK)
        table = ready[0]
        joins += f" LEFT JOIN {waiting.pop(table)} ON {' AND '.join(tests[table])}"
    return joins


def _marked_table(expressions: Expressions, test: exp.Expr) -> tuple[str, set[str]]:
    """The table that a condition marks with (+), and the others that it names."""
    optional = set()
    required = set()
    for column in test.find_all(exp.Column):
        table = expressions.scope.find(column, expressions.dialect).table
        if column.args.get("join_mark"):
            optional.add(table)
        else:
            required.add(table)
    if len(optional) > 1 or optional & required or test.find(exp.Or, exp.Select):
        raise UntranslatableError(ODD_JOIN_MARK)
    [table] = optional
    return table, required
