"""What a load read, changed and found, and what a run withheld, in words for the terminal."""

from typing import TYPE_CHECKING

import duckdb

from tope.files.rows import plain_table
from tope.settings.planner import Planner
from tope.warehouse.errors import nearest
from tope.warehouse.findings import read_findings, told

if TYPE_CHECKING:
    from tope.plugins import Result
    from tope.plugins.engine.run import Run

MOST_NOTES = 20


def load_summary(connection: duckdb.DuckDBPyConnection, planner: Planner) -> str:
    def table(query: str) -> str:
        rows = connection.execute(query).fetchall()
        return plain_table([column[0] for column in connection.description], rows, grouped=True) if rows else ""

    read = table(
        """SELECT table_name AS "table", rows_read AS "rows read", rows_kept AS kept, rows_set_aside AS "set aside",
                  kg_read::DECIMAL(38, 2) AS "kg read", kg_corrected::DECIMAL(38, 2) AS "kg corrected",
                  kg_kept::DECIMAL(38, 2) AS "kg kept", kg_set_aside::DECIMAL(38, 2) AS "kg set aside"
           FROM audit.reconciliation WHERE rows_read > 0"""
    )
    changed = table(
        """SELECT rule, table_name AS "table", replace(action, '_', ' ') AS action, rows
           FROM audit.rule WHERE rows > 0 ORDER BY step"""
    )
    notes = [note for (note,) in connection.execute("FROM meta.note").fetchall()]
    if len(notes) > MOST_NOTES:
        notes[MOST_NOTES:] = [f"The table meta.note has {len(notes) - MOST_NOTES:,} more such remarks."]
    notes += _warnings(connection, planner)
    findings = open_findings(connection)
    return "\n\n".join(filter(None, [read, changed or "Grooming changed nothing.", "\n".join(notes), findings]))


def open_findings(connection: duckdb.DuckDBPyConnection) -> str:
    """Every finding about the data that the project has not accepted, with what to do about it."""
    return told([finding for finding in read_findings(connection) if finding.accepted is None])


def run_remarks(result: "Result") -> list[str]:
    """Why a run gave less than it might, what to do about it, and what it left out."""
    remarks = [result.reason] if result.reason and result.reason != result.why_withheld else []
    for check in result.checks:
        if check.accepted:
            remarks.append(f"{check.message} The project accepts this: {check.accepted}")
        elif not check.passed:
            remarks.append(f"{check.message} {check.remedy}".strip())
    return [*remarks, *result.notes]


def withheld_causes(runs: "list[Run]") -> list[str]:
    """Each cause for which these runs withhold a number, once, with the runs that it touches and its remedy.

    The cautions that have a remedy follow. An error with none is left to the table of failures.
    """
    causes: dict[str, list[str]] = {}
    cautions: dict[str, list[str]] = {}
    for run in runs:
        for check in run.result.checks:
            sentence = f"{check.message} {check.remedy}".strip()
            if check.withholds and (check.severity == "withhold" or check.remedy):
                causes.setdefault(sentence, []).append(run.name)
            elif check.remedy and not check.passed and not check.accepted:
                cautions.setdefault(sentence, []).append(run.name)
    return [
        f"{heading} in {', '.join(dict.fromkeys(names))}: {sentence}"
        for heading, sentences in (("Withheld", causes), ("Caution", cautions))
        for sentence, names in sentences.items()
    ]


def _warnings(connection: duckdb.DuckDBPyConnection, planner: Planner) -> list[str]:
    """Settings that match nothing in the data, and so would quietly do nothing."""
    warnings = []
    areas = [
        a
        for (a,) in connection.execute("SELECT area FROM event UNION SELECT area FROM fish ORDER BY 1").fetchall()
        if a
    ]
    for key, stock in planner.config.stocks.items():
        for area in stock.areas or []:
            if area not in areas:
                warnings.append(f"No event or fish is in the area '{area}' of the stock {key}. {nearest(area, areas)}")
    if planner.config.project.code_system is None:
        unnamed = {
            code for (code,) in connection.execute("SELECT species_code FROM species WHERE name IS NULL").fetchall()
        }
        warnings += [
            f'{species.code} is {species.label} in the code system "{species.code_system}". If the data use that '
            "system, set code_system under [project] in tope.toml to use its maturity key and ranges."
            for species in planner.registry.species.values()
            if species.code in unnamed
        ]
    return warnings
