"""Applies grooming rules in order, records each change in `audit.change`, and checks that the books balance."""

import json
import math
import re

import duckdb

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.rules import Rule
from tope.warehouse.schema import CHILDREN, KILOGRAMS, literal, quoted, tables

LIMIT = 0.05  # share of a table's rows or weight that a rule may remove before the project must accept it


def groom(connection: duckdb.DuckDBPyConnection, rules: list[Rule], accepted: list[str]) -> None:
    for step, rule in enumerate(sorted(rules, key=lambda rule: (rule.order, rule.name)), start=1):
        touched = 0
        if _select(connection, rule):
            if rule.action == "stop":
                raise InputError(f"{_places(connection, rule.table)}: {rule.reason} (Rule {rule.name}.)")
            if rule.action != "correct" and rule.limited and rule.name not in accepted:
                _hold_to_limit(connection, rule)
            {"correct": _correct, "flag": _flag, "set_aside": _set_aside}[rule.action](connection, rule)
            [(touched,)] = connection.execute(
                "SELECT count(DISTINCT _row) FROM audit.change WHERE rule = ? AND table_name = ?",
                [rule.name, rule.table],
            ).fetchall()
        connection.execute(
            "INSERT INTO audit.rule VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [step, rule.name, rule.table, rule.action, rule.unfit_for, rule.reason, rule.source,
             json.dumps(rule.settings, default=str), touched],
        )  # fmt: skip
    connection.execute("DROP TABLE IF EXISTS temp.selected")


def _select(connection: duckdb.DuckDBPyConnection, rule: Rule) -> int:
    """Runs the rule's query into the table `selected`, and returns the number of rows."""
    try:
        statements = connection.extract_statements(rule.query)
        if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
            raise InputError(f"Rule {rule.name}: a rule is one SELECT. The warehouse makes the change and records it.")
        for name in statements[0].named_parameters - rule.settings.keys():
            raise InputError(f"Rule {rule.name}: ${name} is not in its settings. {nearest(name, rule.settings)}")
        settings = {name: rule.settings[name] for name in statements[0].named_parameters}
        query = re.sub(r";\s*(--.*\s*)*$", "", rule.query)
        connection.execute(f"CREATE OR REPLACE TEMP TABLE selected AS SELECT DISTINCT * FROM ({query}\n)", settings)
        [(rows, distinct)] = connection.execute("SELECT count(*), count(DISTINCT _row) FROM selected").fetchall()
    except (duckdb.ProgrammingError, duckdb.DataError) as error:
        raise InputError(f"Rule {rule.name} failed: {error}") from None
    if rule.action == "correct" and rows != distinct:
        raise InputError(f"Rule {rule.name} gives one row two different corrections. Make it select each _row once.")
    return rows


def _places(connection: duckdb.DuckDBPyConnection, table: str) -> str:
    query = f"""SELECT _file, _line, count(*) OVER () FROM staged.{table} SEMI JOIN selected USING (_row)
                ORDER BY _row LIMIT 4"""
    rows = connection.execute(query).fetchall()
    more = f" and {rows[0][2] - len(rows):,} more" if rows and rows[0][2] > len(rows) else ""
    return "; ".join(f"{file}, line {line}" for file, line, _ in rows) + more


def _hold_to_limit(connection: duckdb.DuckDBPyConnection, rule: Rule) -> None:
    """Shares are taken within each source, so that a large source cannot hide the loss of a small one."""
    chosen = "_row IN (SELECT _row FROM selected)"
    shares = {"rows": f"SELECT source, count_if({chosen}) / count(*) AS share FROM {rule.table} GROUP BY source"}
    if rule.table == "event":
        weighed = "(SELECT event.source, event._row, weight_kg AS kg FROM event JOIN catch USING (event_id))"
    else:
        weighed = f"(SELECT source, _row, {KILOGRAMS.get(rule.table, 'NULL::DOUBLE')} AS kg FROM {rule.table})"
    if rule.unfit_for != ["weight"]:  # a weight that is flagged as wrong is no measure of what is lost
        shares["weight"] = (
            f"SELECT source, sum(kg) FILTER ({chosen}) / sum(kg) AS share FROM {weighed} WHERE kg > 0 GROUP BY source"
        )
    for what, query in shares.items():
        over = connection.execute(f"FROM ({query}) WHERE share > {LIMIT} ORDER BY share DESC, source").fetchone()
        if over:
            verb = "set aside" if rule.action == "set_aside" else f"bar from use ({', '.join(rule.unfit_for)})"
            hint = f" {rule.hint}" if rule.hint else ""
            raise InputError(
                f"Rule {rule.name} would {verb} {over[1]:.1%} of the {what} in the source {over[0]}, "
                f"and the limit is {LIMIT:.0%}. {rule.reason}{hint} See {_places(connection, rule.table)}. "
                f'If the rule is right, add accept = ["{rule.name}"] under [grooming] in tope.toml.'
            )


def _record(connection: duckdb.DuckDBPyConnection, rule: Rule, table: str, details: str, rows: str) -> None:
    connection.execute(
        f"INSERT INTO audit.change SELECT ?, ?, ?, _row, {details} FROM {rows} ORDER BY _row",
        [rule.name, rule.action, table],
    )


def _correct(connection: duckdb.DuckDBPyConnection, rule: Rule) -> None:
    """Each column that the rule selects beside `_row` holds the new value of the column of that name."""
    fields = tables()[rule.table].fields
    columns = [name for name in connection.table("selected").columns if name != "_row"]
    if not columns:
        raise InputError(f"Rule {rule.name} corrects nothing. Select the new value too, as in: _row, 0 AS depth_m.")
    for name in columns:
        if name not in fields:
            raise InputError(f"Rule {rule.name}: {rule.table} has no column '{name}'. {nearest(name, fields)}")
        column = quoted(name)
        kilograms = KILOGRAMS.get(rule.table, "")
        added = "NULL"
        if kilograms.split(" ")[0] == name:
            added = f"coalesce({kilograms.replace(name, 'new')}, 0) - coalesce({kilograms}, 0)"
        corrections = f"(SELECT _row, {column}::{fields[name].type} AS new FROM selected) AS correction"
        try:
            if (
                fields[name].type == "DOUBLE"
                and connection.execute(f"FROM {corrections} WHERE NOT isfinite(new)").fetchone()
            ):
                raise InputError(f"Rule {rule.name} makes {name} infinite or NaN. Guard its division with nullif.")
            changed = f"{rule.table} JOIN {corrections} USING (_row) WHERE {column} IS DISTINCT FROM new"
            _record(connection, rule, rule.table, f"{literal(name)}, {column}, new, {added}", changed)
        except duckdb.DataError as error:
            raise InputError(f"Rule {rule.name} gives {name} a value of the wrong type: {error}") from None
        connection.execute(
            f"UPDATE {rule.table} SET {column} = new FROM {corrections} WHERE {rule.table}._row = correction._row"
        )


def _flag(connection: duckdb.DuckDBPyConnection, rule: Rule) -> None:
    details = f"'unfit_for', nullif(array_to_string(unfit_for, ', '), ''), {literal(', '.join(rule.unfit_for))}"
    rows = f"{rule.table} SEMI JOIN selected USING (_row)"
    weight = KILOGRAMS.get(rule.table, "NULL")
    if rule.table == "event":
        weight = "(SELECT sum(weight_kg ORDER BY _row) FROM catch WHERE catch.event_id = event.event_id)"
    _record(connection, rule, rule.table, f"{details}, {weight}", rows)
    connection.execute(
        f"""UPDATE {rule.table} SET unfit_for = list_sort(list_distinct(unfit_for || ?))
            WHERE _row IN (SELECT _row FROM selected)""",
        [rule.unfit_for],
    )


def _set_aside(connection: duckdb.DuckDBPyConnection, rule: Rule, table: str = "", where: str = "") -> None:
    """Sets aside the selected rows, and then the rows that have nothing left to hang on."""
    table, where = table or rule.table, where or "_row IN (SELECT _row FROM selected)"
    _record(connection, rule, table, f"NULL, NULL, NULL, {KILOGRAMS.get(table, 'NULL')}", f"{table} WHERE {where}")
    key, children = CHILDREN.get(table, ("_row", []))
    connection.execute(f"CREATE TEMP TABLE gone_{table} AS SELECT {key} FROM {table} WHERE {where}")
    connection.execute(f"DELETE FROM {table} WHERE {where}")
    for child in children:
        _set_aside(connection, rule, child, f"{key} IN (FROM gone_{table} EXCEPT SELECT {key} FROM {table})")
    connection.execute(f"DROP TABLE gone_{table}")


def reconcile(connection: duckdb.DuckDBPyConnection) -> None:
    """Fills `audit.reconciliation`. Each figure is counted by itself, so a lost row cannot hide."""
    for table in tables():
        kilograms = f"round(coalesce(fsum({KILOGRAMS[table]}), 0), 6)" if table in KILOGRAMS else "NULL"
        changed = "round(coalesce(fsum(weight_kg), 0), 6)" if table in KILOGRAMS else "NULL"
        changes = "FROM audit.change WHERE table_name = $table AND action ="
        [(_, read, kept, aside, kg_read, kg_corrected, kg_kept, kg_aside)] = connection.execute(
            f"""INSERT INTO audit.reconciliation SELECT $table,
                    (SELECT coalesce(sum(rows), 0) FROM meta.file WHERE table_name = $table),
                    (SELECT count(*) FROM {table}), (SELECT count(*) {changes} 'set_aside'),
                    (SELECT {kilograms} FROM staged.{table} LIMIT 1), (SELECT {changed} {changes} 'correct' LIMIT 1),
                    (SELECT {kilograms} FROM {table} LIMIT 1), (SELECT {changed} {changes} 'set_aside' LIMIT 1)
                RETURNING *""",
            {"table": table},
        ).fetchall()
        weights_agree = kg_read is None or math.isclose(
            kg_read + kg_corrected, kg_kept + kg_aside, rel_tol=1e-9, abs_tol=1e-3
        )
        if read != kept + aside or not weights_agree:
            raise RuntimeError(f"The table {table} does not reconcile from raw to groomed. This is a fault in tope.")
