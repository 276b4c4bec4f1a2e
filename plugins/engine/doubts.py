"""Brings to each run the findings about the rows that it reads, and the project's acceptances of
its own checks.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import duckdb
import pandas as pd

from tope.models.outcomes import Check, Severity
from tope.plugins.engine.analysis import Analysis
from tope.plugins.engine.queries import parameters_of
from tope.plugins.engine.result import Result
from tope.plugins.engine.stock import Stock
from tope.warehouse.findings import Acceptance, Finding, how_to_accept
from tope.warehouse.scans import columns_read


@dataclass(frozen=True)
class Doubts:
    """`findings` pairs each finding with the names of the queries that read what it spoils."""

    findings: list[tuple[Finding, list[str]]]
    acceptances: list[Acceptance]

    def of_rows(self, frames: Mapping[str, pd.DataFrame]) -> "Doubts":
        """Without the findings about surveys and programmes that the queries' rows do not hold,
        though they could.
        """
        kept = [
            (finding, queries)
            for finding, queries in self.findings
            if finding.is_barring or any(_may_hold(frames[query], finding) for query in queries)
        ]
        return replace(self, findings=kept)

    def applied_to(self, result: Result, analysis: Analysis, stock: Stock) -> Result:
        """The result with a check for each finding, and with its own checks accepted where the
        project says so.
        """
        checks = []
        for finding, _ in self.findings:
            spoils = analysis.spoiled_by(finding)
            severity: Severity = "warning" if spoils == () else "withhold"
            remedy = f"See {finding.place}. {finding.advice}"
            check = Check(
                finding.finding,
                False,
                finding.message,
                severity,
                spoils,
                remedy,
                finding.acceptable,
            )
            checks.append(replace(check, accepted=finding.accepted))
        checks += [self._judged(check, analysis, stock) for check in result.checks]
        return replace(result, checks=checks)

    def _judged(self, check: Check, analysis: Analysis, stock: Stock) -> Check:
        """A check named `kind.about` is accepted by its kind, or by its kind and what it
        is about.
        """
        if not (check.withholds and check.acceptable):
            return check
        kind, _, about = check.name.partition(".")
        finding = f"{analysis.name}.{kind}"
        for acceptance in self.acceptances:
            if acceptance.covers(finding, None, stock.key, about):
                return replace(check, accepted=acceptance.reason)
        limits = {"stock": stock.key, "about": about} if about else {"stock": stock.key}
        return replace(check, remedy=f"{check.remedy} {how_to_accept(finding, **limits)}".lstrip())


def doubts_about(
    analysis: Analysis,
    stock: Stock,
    findings: list[Finding],
    acceptances: list[Acceptance],
    connection: duckdb.DuckDBPyConnection,
) -> Doubts:
    own = [
        acceptance
        for acceptance in acceptances
        if acceptance.finding.startswith(f"{analysis.name}.")
    ]
    findings = [
        finding for finding in findings if finding.action != "note" and _concerns(finding, stock)
    ]
    if not findings:
        return Doubts([], own)

    reads = {}
    for name, query in analysis.queries.items():
        with suppress(duckdb.Error, KeyError):  # the run fails when the query is made
            reads[name] = columns_read(
                connection, query, parameters_of(query, analysis, stock, connection)
            )
    touching = []
    for finding in findings:
        queries = [name for name, read in reads.items() if read.intersection(finding.spoils)]
        if queries:
            touching.append((finding, queries))
    return Doubts(touching, own)


def _concerns(finding: Finding, stock: Stock) -> bool:
    return any(
        finding.species_code in (None, member.species.code) and finding.stock in (None, member.key)
        for member in stock.members or [stock]
    )


def _may_hold(rows: pd.DataFrame, finding: Finding) -> bool:
    for column in ("programme", "survey"):
        wanted = getattr(finding, column)
        if wanted is not None and column in rows:
            rows = rows[rows[column] == wanted]
    return not rows.empty
