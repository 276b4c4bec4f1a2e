"""The stage between grooming and analysis: runs every check of the whole data, and records what each finds."""

import re
from collections.abc import Callable
from dataclasses import astuple, replace
from typing import Any

import duckdb

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.findings import Acceptance, Finding, read_findings, told
from tope.warehouse.plan import Plan
from tope.warehouse.rules import DataCheck
from tope.warehouse.schema import bound, insert_rows, script

SELECTABLE = ("_row", "message", "about", "species_code", "stock", "programme", "survey", "years")


def check_data(connection: duckdb.DuckDBPyConnection, plan: Plan, note: Callable[[str], None]) -> None:
    """Fills `audit.finding`. If a finding stops the load, the message lists all that were made."""
    accepting = [list(acceptance.model_dump().values()) for acceptance in plan.acceptances]
    insert_rows(connection, "audit.acceptance", accepting)

    filled = {source.table for source in plan.sources.values()}
    findings = []
    for check in plan.checks:
        if check.table in filled:
            findings += _findings(connection, check, plan.acceptances)
    insert_rows(connection, "audit.finding", [astuple(finding) for finding in findings])

    for acceptance in plan.acceptances:
        of_an_analysis = "." in acceptance.finding
        if not of_an_analysis and not any(_covers(acceptance, finding) for finding in findings):
            note(f"tope.toml accepts the finding {acceptance.finding}, but nothing matches that. It can be removed.")

    unaccepted = [finding for finding in read_findings(connection) if finding.accepted is None]
    if any(finding.action == "stop" for finding in unaccepted):
        raise InputError(f"The data did not pass their checks.\n\n{told(unaccepted)}")


def _findings(connection: duckdb.DuckDBPyConnection, check: DataCheck, acceptances: list[Acceptance]) -> list[Finding]:
    findings = []
    for row in _select(connection, check):
        finding = Finding(
            finding=check.name,
            action=check.action,
            spoils=check.spoils or [check.table],
            remedy=check.remedy,
            acceptable=check.acceptable,
            accepted=None,
            **row,
        )
        reasons = [acceptance.reason for acceptance in acceptances if _covers(acceptance, finding)]
        findings.append(replace(finding, accepted=reasons[0]) if reasons else finding)
    return findings


def _covers(acceptance: Acceptance, finding: Finding) -> bool:
    return acceptance.covers(finding.finding, finding.source, finding.stock, finding.about)


def _select(connection: duckdb.DuckDBPyConnection, check: DataCheck) -> list[dict[str, Any]]:
    """A row for each of the check's findings."""
    try:
        statements = connection.extract_statements(check.query)
        if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
            raise InputError(f"Check {check.name}: a check is one SELECT.")
        for name in statements[0].named_parameters - check.settings.keys():
            raise InputError(f"Check {check.name}: ${name} is not in its settings. {nearest(name, check.settings)}")
        query = bound(re.sub(r";\s*(--.*\s*)*$", "", check.query), check.settings)
        [(n_rows,)] = connection.execute(f"CREATE OR REPLACE TEMP TABLE suspect AS {query}").fetchall()
        columns = connection.table("suspect").columns
        for name in set(columns) - set(SELECTABLE):
            raise InputError(f"Check {check.name}: a finding has no column '{name}'. {nearest(name, SELECTABLE)}")
        if "_row" not in columns:
            raise InputError(f"Check {check.name}: select _row, so that a finding can name its file and line.")
        if not n_rows:
            return []
        grouping = script("load/findings").replace("{table}", check.table)
        rows = connection.execute(bound(grouping, {"reason": check.reason})).fetchall()
    except (duckdb.ProgrammingError, duckdb.DataError) as error:
        raise InputError(f"Check {check.name} failed: {error}") from None
    if not rows:
        raise InputError(f"Check {check.name} selects rows that are not in {check.table}. Select that table's _row.")
    names = [column[0] for column in connection.description]
    return [dict(zip(names, row, strict=True)) for row in rows]
