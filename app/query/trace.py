"""`tope trace`: from a reported number to its analysis, settings, queries, grooming rules, files and lines."""

import json
import textwrap
from collections.abc import Mapping
from itertools import groupby
from typing import Any

import duckdb
import sqlglot

from tope.plugins.engine.analysis import Analysis, analyses_needed
from tope.plugins.engine.result import Value
from tope.reports.numbers import NBSP, estimate
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.lineage import relations_read
from tope.warehouse.schema import quoted, tables

MOST_RANGES = 12


def trace(connection: duckdb.DuckDBPyConnection, analyses: Mapping[str, type[Analysis]], name: str) -> str:
    """`name` is `analysis.stock.value`, the same without the stock if only one has it, or a run's name."""
    stored = connection.execute(
        """SELECT run, analysis, name, estimate, unit, se, lower, upper, withheld
           FROM result.value JOIN result.run USING (run) ORDER BY ALL"""
    ).fetchall()
    runs = [run for (run,) in connection.execute("SELECT run FROM result.run ORDER BY 1").fetchall()]
    if name in runs:
        return describe_run(connection, analyses, name, with_checks=True)
    full = {f"{row[0]}.{row[2]}": row for row in stored}
    matches = [name] if name in full else [key for key, row in full.items() if name in (f"{row[1]}.{row[2]}", row[2])]
    if not matches:
        advice = nearest(name, [*full, *runs]) if runs else "Run tope report first."
        raise InputError(f"The warehouse holds no value or run called '{name}'. {advice}")
    if len(matches) > 1:
        raise InputError(f"Several values are called '{name}'. Name one of: {', '.join(matches[:12])}.")
    run, _, value, *numbers, withheld = full[matches[0]]
    if withheld:
        heading = f"{matches[0]} is withheld. {withheld}"
    else:
        heading = f"{matches[0]} = {estimate(Value(*numbers))}".replace(NBSP, " ")
    return f"{heading}\n\n{describe_run(connection, analyses, run, value, with_checks=True)}"


def describe_run(
    connection: duckdb.DuckDBPyConnection,
    analyses: Mapping[str, type[Analysis]],
    run: str,
    value: str = "",
    with_checks: bool = False,
) -> str:
    """The failed checks come with their remedies, which are for the analyst and not for a report."""
    [(name, stock, species, settings, notes, reason)] = connection.execute(
        "SELECT analysis, stock, species_code, settings, notes, reason FROM result.run WHERE run = ?", [run]
    ).fetchall()
    if name not in analyses:
        raise InputError(f"The run {run} is of the analysis {name}, whose plugin is not installed.")
    analysis, settings = analyses[name], json.loads(settings)
    defaults = {key: field.default for key, field in analysis.model_fields.items()}  # for settings newer than the run
    parameters = defaults | settings | {"stock": stock, "species": species}
    rows = _rows_behind(connection, analysis, parameters, value)
    members = stock.split("+") if stock == species else [stock]  # a run of several stocks builds on each one's
    withheld = _withheld(connection, run)
    parts = {
        "Analysis": [f"{analysis.title} ({name}), of the stock {stock}"],
        "No result": [reason] if reason and not withheld else [],
        "Withheld": [] if value else withheld,
        "Failed checks": _failed_checks(connection, run) if with_checks else [],
        "Builds on": [
            f"tope trace {need}.{member}" for need in analyses_needed(analysis, analyses) for member in members
        ],
        "Settings": [f"{key} = {json.dumps(setting)}" for key, setting in settings.items()],
        "Notes": notes,
        **{f"Query {key}": textwrap.dedent(query).strip().splitlines() for key, query in analysis.queries.items()},
        "Grooming rules": [line for table in rows for line in _rules(connection, table, species)],
        "Files and lines": [line for table, where in rows.items() for line in _lines(connection, table, *where)],
    }
    return "\n\n".join("\n".join([title, *(f"  {line}" for line in lines)]) for title, lines in parts.items() if lines)


def _withheld(connection: duckdb.DuckDBPyConnection, run: str) -> list[str]:
    reasons = connection.execute(
        """SELECT string_agg(name, ', ' ORDER BY name), withheld FROM result.value
           WHERE run = ? AND withheld IS NOT NULL GROUP BY withheld ORDER BY 1""",
        [run],
    ).fetchall()
    return [f"{names}: {reason}" for names, reason in reasons]


def _failed_checks(connection: duckdb.DuckDBPyConnection, run: str) -> list[str]:
    failed = connection.execute(
        "SELECT name, message, remedy, accepted FROM result.checks WHERE run = ? AND NOT passed ORDER BY ALL", [run]
    ).fetchall()
    lines = []
    for name, message, remedy, accepted in failed:
        sequel = f"The project accepts this: {accepted}" if accepted else remedy or ""
        lines += f"{name}: {message} {sequel}".strip().splitlines()
    return lines


def _tables_under(connection: duckdb.DuckDBPyConnection, query: str) -> list[str]:
    """The tables of extracts that a query reads, through any number of views."""
    found = connection.execute(
        """WITH RECURSIVE under(relation) AS (
               SELECT unnest(?::VARCHAR[]) UNION SELECT reads FROM meta.lineage JOIN under USING (relation)
           ) FROM under""",
        [relations_read(query) or [f"main.{table}" for table in tables()]],
    ).fetchall()
    return [table for table in tables() if (f"main.{table}",) in found]


def _rows_behind(
    connection: duckdb.DuckDBPyConnection, analysis: type[Analysis], parameters: dict[str, Any], value: str
) -> dict[str, tuple[str, list[Any]]]:
    """For each table, a condition on its rows with its parameters: the rows that the queries select, where they can
    be made to say so, and otherwise every row of the species."""
    fish_ids, event_ids = (_selected(connection, analysis, parameters, key, value) for key in ("fish_id", "event_id"))
    read = dict.fromkeys(table for query in analysis.queries.values() for table in _tables_under(connection, query))
    conditions = {}
    for table in read:
        columns, tests, given = tables()[table].fields, ["true"], []
        key, ids = ("fish_id", fish_ids) if fish_ids is not None else ("event_id", event_ids)
        if ids is not None and key in columns:
            tests.append(f"{key} IN (SELECT unnest(from_json(?, '[\"VARCHAR\"]')))")
            given.append(json.dumps(ids))
        elif fish_ids is not None and table in ("event", "stratum"):
            continue  # read only to place the fish in a stock
        if "species_code" in columns:
            tests.append("species_code = ?")
            given.append(parameters["species"])
        conditions[table] = (" AND ".join(tests), given)
    return conditions


def _selected(
    connection: duckdb.DuckDBPyConnection, analysis: type[Analysis], parameters: dict[str, Any], key: str, value: str
) -> list[str] | None:
    """The ids of the rows that the queries select. None unless every query that could have one gives it."""
    table, ids = key.removesuffix("_id"), None
    for query in analysis.queries.values():
        tree = sqlglot.parse_one(query, dialect="duckdb")
        if table not in _tables_under(connection, query) or not isinstance(tree, sqlglot.exp.Select):
            continue
        if tree.args.get("group") or tree.args.get("distinct"):
            continue
        with_id = tree.select(f"{key} AS _traced").sql("duckdb")
        try:
            given = {name: parameters[name] for name in connection.extract_statements(with_id)[0].named_parameters}
            rows = connection.execute(with_id, given).df()
        except duckdb.Error:
            continue
        for column in rows.columns.intersection(analysis.separate_by):
            named = rows[column].astype(str).isin(value.split("."))
            rows = rows[named] if named.any() else rows
        ids = sorted({*(ids or []), *rows._traced.dropna()})
    return ids


def _rules(connection: duckdb.DuckDBPyConnection, table: str, species: str) -> list[str]:
    """A row that a rule barred or set aside shapes a number by its absence, so every change to the table counts."""
    of_species = "species_code" in tables()[table].fields
    found = connection.execute(
        f"""SELECT rule, any_value(change.action), count(DISTINCT _row), any_value(reason)
            FROM audit.change JOIN audit.rule USING (rule)
            WHERE change.table_name = ?
              {f"AND _row IN (SELECT _row FROM staged.{quoted(table)} WHERE species_code = ?)" if of_species else ""}
            GROUP BY rule, step ORDER BY step""",
        [table, *[species] * of_species],
    ).fetchall()
    return [f"{rule}: {action.replace('_', ' ')}, {n:,} in {table}. {reason}" for rule, action, n, reason in found]


def _lines(connection: duckdb.DuckDBPyConnection, table: str, where: str, given: list[Any]) -> list[str]:
    runs = connection.execute(
        f"""WITH used AS (
                SELECT DISTINCT _file, _line FROM staged.{table}
                WHERE _row IN (SELECT _row FROM main.{table} WHERE {where})
            )
            SELECT _file, min(_line), max(_line)
            FROM (SELECT *, _line - row_number() OVER (PARTITION BY _file ORDER BY _line) AS stretch FROM used)
            GROUP BY _file, stretch ORDER BY 1, 2""",
        given,
    ).fetchall()
    lines = []
    for file, group in groupby(runs, key=lambda run: run[0]):
        ranges = [(first, last) for _, first, last in group]
        shown = [str(first) if first == last else f"{first}–{last}" for first, last in ranges]
        shown[MOST_RANGES:] = [f"and so on to {ranges[-1][1]}"] if len(shown) > MOST_RANGES else []
        count = sum(last - first + 1 for first, last in ranges)
        lines.append(f"{file}: {count:,} of the rows of {table}, on lines {', '.join(shown)}")
    return lines
