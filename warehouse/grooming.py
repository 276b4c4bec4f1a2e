"""Applies grooming rules in order, and records each change in `audit.change`."""

import json
import re
from collections.abc import Callable

import duckdb

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.lookups import Lookups
from tope.warehouse.overrides import Override
from tope.warehouse.plan import Plan
from tope.warehouse.rules import Rule
from tope.warehouse.schema import CHILDREN, KILOGRAMS, bound, constant, insert_rows, literal, quoted, tables

LIMIT = 0.05  # share of a table's rows or weight that a rule may remove before the project must accept it


def groom(
    connection: duckdb.DuckDBPyConnection, rules: list[Rule], plan: Plan, lookups: Lookups, note: Callable[[str], None]
) -> None:
    filled = {source.table for source in plan.sources.values()}
    steps = []
    refusals: list[str] = []
    for step, rule in enumerate(sorted(rules, key=lambda rule: (rule.order, rule.name)), start=1):
        touched = None
        try:
            if rule.table in filled or rule.name in plan.own_rules:
                touched = _select(connection, rule, lookups, note)
            if isinstance(rule, Override):
                rule.check(touched or 0, _places(connection, rule.table))
            if touched and (refusal := _refusal(connection, rule, plan)):
                refusals.append(refusal)
            if touched:
                touched = _apply(connection, rule, plan, lookups, touched)
        except InputError as error:  # after a refusal, this may be only its consequence
            raise InputError("\n\n".join(refusals)) if refusals else error from None
        about = [rule.name, rule.table, rule.action, rule.unfit_for, rule.reason, rule.source]
        settings = json.dumps(rule.settings, default=str)
        steps.append([step, *about, settings, touched or 0, touched is not None])
    if refusals:
        raise InputError("\n\n".join(refusals))
    insert_rows(connection, "audit.rule", steps)


def _refusal(connection: duckdb.DuckDBPyConnection, rule: Rule, plan: Plan) -> str | None:
    """Why the load must stop at the rows that the rule selected, if it must."""
    if rule.action == "stop":
        return f"{_places(connection, rule.table)}: {rule.reason} (Rule {rule.name}.)"
    if rule.action != "correct" and rule.limited and rule.name not in plan.accepted:
        return _over_limit(connection, rule)
    return None


def _apply(connection: duckdb.DuckDBPyConnection, rule: Rule, plan: Plan, lookups: Lookups, n_selected: int) -> int:
    """Returns the number of rows that the rule touched."""
    if rule.action == "correct":
        n_changed, columns = _correct(connection, rule, plan.fishing_year_first_month)
        lookups.forget(rule.table, columns)
        return n_changed
    if rule.action == "flag":
        flag_selected(connection, rule)
    elif rule.action == "set_aside":
        _set_aside(connection, rule)
    return n_selected


def _select(
    connection: duckdb.DuckDBPyConnection, rule: Rule, lookups: Lookups, note: Callable[[str], None]
) -> int | None:
    """Runs the rule's query into the table `selected`. Returns the number of rows, or None if it cannot run."""
    try:
        statements = connection.extract_statements(rule.query)
        if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
            raise InputError(f"Rule {rule.name}: a rule is one SELECT. The warehouse makes the change and records it.")
        for name in statements[0].named_parameters - rule.settings.keys():
            raise InputError(f"Rule {rule.name}: ${name} is not in its settings. {nearest(name, rule.settings)}")
        if rule.needs and not connection.execute(f"SELECT {bound(rule.needs, rule.settings)}").fetchall()[0][0]:
            note(f"Rule {rule.name} did not run. {rule.hint}")
            return None
        query = bound(re.sub(r";\s*(--.*\s*)*$", "", rule.query), rule.settings)
        lookups.prepare(query)
        chosen = "*" if rule.action == "correct" else "_row"
        create = f"CREATE OR REPLACE TEMP TABLE selected AS SELECT DISTINCT {chosen} FROM ({query}\n)"
        [(rows,)] = connection.execute(create).fetchall()
        known = f"SELECT count(*) FROM {rule.table} SEMI JOIN selected USING (_row)"
        if rows and connection.execute(known).fetchall()[0][0] != rows:
            raise InputError(
                f"Rule {rule.name} gives one row two different corrections, or selects a row that is not in "
                f"{rule.table}. Make it select each _row of that table once."
            )
    except (duckdb.ProgrammingError, duckdb.DataError) as error:
        raise InputError(f"Rule {rule.name} failed: {error}") from None
    return rows


def _places(connection: duckdb.DuckDBPyConnection, table: str) -> str:
    query = (
        f"SELECT _file, _line, count(*) OVER () FROM staged.{table} SEMI JOIN selected USING (_row) "
        f"ORDER BY _row LIMIT 4"
    )
    rows = connection.execute(query).fetchall()
    more = f" and {rows[0][2] - len(rows):,} more" if rows and rows[0][2] > len(rows) else ""
    return "; ".join(f"{file}, line {line}" for file, line, _ in rows) + more


def _over_limit(connection: duckdb.DuckDBPyConnection, rule: Rule) -> str | None:
    """Shares are taken within each source, so that a large source cannot hide the loss of a small one."""
    rows = f"(SELECT source, _row, {KILOGRAMS.get(rule.table, 'NULL::DOUBLE')} AS kg FROM {rule.table})"
    measures = {"rows": (rows, "1")}
    if rule.unfit_for != ["weight"]:  # a weight that is flagged as wrong is no measure of what is lost
        caught = "(SELECT event.source, event._row, weight_kg AS kg FROM event JOIN catch USING (event_id))"
        measures["weight"] = (caught if rule.table == "event" else rows, "greatest(kg, 0)")
    for what, (relation, amount) in measures.items():
        share = f"sum({amount}) FILTER (_row IN (FROM selected)) / nullif(sum({amount}), 0)"
        query = f"SELECT source, {share} AS share FROM {relation} GROUP BY source HAVING share > {LIMIT}"
        over = connection.execute(f"{query} ORDER BY share DESC, source").fetchone()
        if over:
            verb = "set aside" if rule.action == "set_aside" else f"bar from use ({', '.join(rule.unfit_for)})"
            hint = f" {rule.hint}" if rule.hint and not rule.needs else ""
            return (
                f"Rule {rule.name} would {verb} {over[1]:.1%} of the {what} in the source {over[0]}, "
                f"and the limit is {LIMIT:.0%}. {rule.reason}{hint} See {_places(connection, rule.table)}. "
                f'If the rule is right, add accept = ["{rule.name}"] under [grooming] in tope.toml.'
            )
    return None


def _record(connection: duckdb.DuckDBPyConnection, rule: Rule, table: str, details: str, rows: str) -> int:
    """Returns the number of changes."""
    names = ", ".join(map(literal, [rule.name, rule.action, table]))
    insert = f"INSERT INTO audit.change SELECT {names}, _row, {details} FROM {rows} ORDER BY _row"
    return connection.execute(insert).fetchall()[0][0]


def _correct(connection: duckdb.DuckDBPyConnection, rule: Rule, first_month: int) -> tuple[int, list[str]]:
    """Each column that the rule selects beside `_row` holds the new value of the column of that name.

    Returns the number of rows that changed, and the columns.
    """
    table, fields = rule.table, tables()[rule.table].fields
    new = {name: f"selected.{quoted(name)}" for name in connection.table("selected").columns if name != "_row"}
    if not new:
        raise InputError(f"Rule {rule.name} corrects nothing. Select the new value too, as in: _row, 0 AS depth_m.")
    for name in new.keys() - fields.keys():
        raise InputError(f"Rule {rule.name}: {table} has no column '{name}'. {nearest(name, fields)}")
    if "date" in new:  # a year that came from the old date follows the new one
        for name, month in {"year": 1, "fishing_year": first_month}.items():
            was, now = (f"staged.fishing_year({date}, {month})" for date in ("old.date", "selected.date::DATE"))
            follows = f"CASE WHEN coalesce(old.{name} = {was}, old.{name} IS NULL) THEN {now} END"
            if name in fields:
                new.setdefault(name, f"coalesce({follows}, old.{name})")

    pairs = ", ".join(f"old.{quoted(c)}, ({value})::{fields[c].type} AS new_{c}" for c, value in new.items())
    differs = {name: f"{quoted(name)} IS DISTINCT FROM new_{name}" for name in new}
    try:
        [(rows,)] = connection.execute(
            f"""CREATE OR REPLACE TEMP TABLE corrected AS
                FROM (SELECT _row, {pairs} FROM {table} AS old JOIN selected USING (_row))
                WHERE {" OR ".join(differs.values())}"""
        ).fetchall()
    except duckdb.DataError as error:
        raise InputError(f"Rule {rule.name} gives {', '.join(new)} a value of the wrong type: {error}") from None

    changed = []
    kilograms = KILOGRAMS.get(table, "")
    for name in new:
        if (
            fields[name].type == "DOUBLE"
            and connection.execute(f"FROM corrected WHERE NOT isfinite(new_{name})").fetchone()
        ):
            raise InputError(f"Rule {rule.name} makes {name} infinite or NaN. Guard its division with nullif.")
        if fields[name].required and connection.execute(f"FROM corrected WHERE new_{name} IS NULL").fetchone():
            raise InputError(f"Rule {rule.name} empties {name}, which {table} needs. Set the row aside instead.")
        added = (
            f"coalesce(new_{kilograms}, 0) - coalesce({kilograms}, 0)" if kilograms.split(" ")[0] == name else "NULL"
        )
        details = f"{literal(name)}, {quoted(name)}, new_{name}, {added}"
        if _record(connection, rule, table, details, f"corrected WHERE {differs[name]}"):
            changed.append(name)
    if changed:
        updates = ", ".join(f"{quoted(name)} = new_{name}" for name in changed)
        connection.execute(f"UPDATE {table} SET {updates} FROM corrected WHERE {table}._row = corrected._row")
    return rows, changed


def flag_selected(connection: duckdb.DuckDBPyConnection, rule: Rule) -> None:
    details = f"'unfit_for', nullif(array_to_string(unfit_for, ', '), ''), {literal(', '.join(rule.unfit_for))}"
    rows = f"(FROM {rule.table} SEMI JOIN selected USING (_row)) AS flagged"
    weight = KILOGRAMS.get(rule.table, "NULL")
    if rule.table == "event":
        weight = "(SELECT sum(weight_kg ORDER BY _row) FROM catch WHERE catch.event_id = flagged.event_id)"
    _record(connection, rule, rule.table, f"{details}, {weight}", rows)
    uses = f"list_sort(list_distinct(unfit_for || {constant(rule.unfit_for)}))"
    connection.execute(f"UPDATE {rule.table} SET unfit_for = {uses} WHERE _row IN (FROM selected)")


def _set_aside(connection: duckdb.DuckDBPyConnection, rule: Rule, table: str = "", where: str = "") -> None:
    """Sets aside the selected rows, and then the rows that have nothing left to hang on."""
    table, where = table or rule.table, where or "_row IN (FROM selected)"
    if not _record(
        connection, rule, table, f"NULL, NULL, NULL, {KILOGRAMS.get(table, 'NULL')}", f"{table} WHERE {where}"
    ):
        return
    key, children = CHILDREN.get(table, ("_row", []))
    connection.execute(f"CREATE TEMP TABLE gone_{table} AS SELECT {key} FROM {table} WHERE {where}")
    connection.execute(f"DELETE FROM {table} WHERE {where}")
    if children:
        connection.execute(f"DELETE FROM gone_{table} WHERE {key} IN (SELECT {key} FROM {table})")
    for child in children:
        _set_aside(connection, rule, child, f"{key} IN (FROM gone_{table})")
    connection.execute(f"DROP TABLE gone_{table}")
