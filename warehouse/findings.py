"""What the checks of the groomed data found, and which findings the project accepts."""

import json
from dataclasses import dataclass, fields
from itertools import groupby

import duckdb
from pydantic import field_validator

from tope.warehouse.settings import Settings

# Findings of one kind in one source that the terminal lists; audit.finding has them all.
MOST_TOLD = 10


class Acceptance(Settings):
    """One `[[accept]]` of `tope.toml`. A key that is left out matches anything."""

    finding: str
    source: str | None = None
    stock: str | None = None
    about: str | None = None
    reason: str

    @field_validator("reason")
    @classmethod
    def _is_given(cls, reason: str) -> str:
        if not any(letter.isalnum() for letter in reason):
            raise ValueError(
                "Say why the results stand in spite of the finding. The report prints this"
            )
        return reason.strip()

    def covers(
        self, finding: str, source: str | None, stock: str | None, about: str | None
    ) -> bool:
        limits = [(self.source, source), (self.stock, stock), (self.about, about)]
        return finding == self.finding and all(wanted in (None, given) for wanted, given in limits)


@dataclass(frozen=True)
class Finding:
    """A row of `audit.finding`.

    Of the species, stock, programme, survey and years, None means all.
    """

    finding: str
    action: str
    spoils: list[str]
    source: str
    about: str | None
    species_code: str | None
    stock: str | None
    programme: str | None
    survey: str | None
    years: list[int] | None
    message: str
    remedy: str
    acceptable: bool
    accepted: str | None
    file: str
    line: int
    rows: int

    @property
    def is_barring(self) -> bool:
        """Whether its rows are barred from use, and so missing from the views."""
        return self.action == "flag" and self.accepted is None

    @property
    def years_in_names(self) -> list[str]:
        """Its years as the names of values give them, or `*` for all."""
        return [str(year) for year in self.years] if self.years else ["*"]

    @property
    def place(self) -> str:
        others = f" and {self.rows - 1:,} more" if self.rows > 1 else ""
        return f"{self.file}, line {self.line}{others}"

    @property
    def advice(self) -> str:
        """The remedy, and the lines that would accept the finding."""
        if self.acceptable and self.action != "note":
            return f"{self.remedy} {how_to_accept(self.finding, source=self.source)}"
        return self.remedy


def how_to_accept(finding: str, **limits: str) -> str:
    keys = {"finding": finding, **limits, "reason": ""}
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items()]
    opening = (
        "If the results should stand, add these lines to the end of tope.toml, with your reason:"
    )
    return "\n".join([opening, "", "[[accept]]", *lines, ""])


def told(findings: list[Finding]) -> str:
    """The findings for the terminal: each with its file and line, and the remedy once for each kind
    and source.
    """
    groups = groupby(findings, lambda finding: (finding.finding, finding.source))
    return "\n\n".join(_paragraph(list(alike)) for _, alike in groups)


def _paragraph(alike: list[Finding]) -> str:
    lines = [f"{finding.place}: {finding.message}" for finding in alike[:MOST_TOLD]]
    if len(alike) > MOST_TOLD:
        lines.append(f"The table audit.finding has {len(alike) - MOST_TOLD:,} more of this kind.")
    advice = alike[0].advice
    if alike[0].action in ("withhold", "flag"):
        advice = f"What rests on this is withheld. {advice}"
    return "\n".join([*lines, advice]).rstrip()


def read_findings(connection: duckdb.DuckDBPyConnection) -> list[Finding]:
    columns = ", ".join(column.name for column in fields(Finding))
    query = f"SELECT {columns} FROM audit.finding ORDER BY finding, source, file, line, message"
    return [Finding(*row) for row in connection.execute(query).fetchall()]


def read_acceptances(connection: duckdb.DuckDBPyConnection) -> list[Acceptance]:
    names = list(Acceptance.model_fields)
    query = f"SELECT {', '.join(names)} FROM audit.acceptance ORDER BY ALL"
    rows = connection.execute(query).fetchall()
    return [Acceptance(**dict(zip(names, row, strict=True))) for row in rows]
