"""Numbers a report's headings, figures, tables and equations, and resolves the references to them.

A template is rendered twice. The first pass finds out what there is; the second can then refer to anything.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from tope.plugins.runner import Run
from tope.reports import tables
from tope.reports.numbers import NBSP
from tope.reports.pictures import Picture, equation_svg
from tope.warehouse.errors import nearest
from tope.warehouse.lineage import fingerprint


@dataclass(frozen=True)
class Target:
    kind: str  # Section, Appendix, Figure, Table or Equation; empty for a heading with no number
    number: str
    title: str = ""
    level: int = 0


class Document:
    """`parts` holds the macros of `templates/parts.html`, which give each thing its markup."""

    def __init__(self, parts: Any) -> None:
        self.parts = parts
        self.known: dict[str, Target] | None = None  # what the first pass found
        self.undrawn: dict[Path, str] = {}
        self._reset()

    def _reset(self) -> None:
        self.targets: dict[str, Target] = {}
        self.pictures: list[Picture] = []
        self.assets: dict[str, bytes] = {}
        self.long_tables: dict[str, pd.DataFrame] = {}
        self._counts: Counter[str] = Counter()
        self._section: list[int] = []
        self._appendix = ""

    def second_pass(self, undrawn: dict[Path, str]) -> None:
        self.known, self.undrawn = self.targets, undrawn
        self._reset()

    def _add(self, label: str, target: Target) -> Target:
        if label in self.targets:
            raise LookupError(f"the label '{label}' is used twice")
        self.targets[label] = target
        return target

    def _numbered(self, kind: str, label: str) -> Target:
        self._counts[kind] += 1
        return self._add(label, Target(kind, f"{self._appendix}{self._counts[kind]}"))

    def heading(self, level: int, label: str, title: str, numbered: bool = True) -> Markup:
        kind = number = ""
        if numbered:
            self._section = [*self._section, *[0] * level][:level]
            self._section[-1] += 1
            kind, number = "Section", ".".join(map(str, [self._appendix or self._section[0], *self._section[1:]]))
        return self.parts.heading(label, self._add(label, Target(kind, number, title, level)))

    def appendix(self, label: str, title: str) -> Markup:
        """Starts the next appendix. Its figures and tables are numbered A1, A2 and so on."""
        self._appendix = chr(ord(self._appendix) + 1) if self._appendix else "A"
        self._counts.clear()
        self._section = [0]
        return self.parts.heading(label, self._add(label, Target("Appendix", self._appendix, title, 1)))

    def contents(self) -> dict[str, Target]:
        return {label: target for label, target in (self.known or {}).items() if target.level in (1, 2)}

    def has(self, label: str) -> bool:
        """Whether this report has something with that label."""
        return self.known is None or label in self.known

    def ref(self, label: str) -> Markup:
        if self.known is None:
            return Markup()
        if label not in self.known:
            raise LookupError(f"nothing has the label '{label}'. {nearest(label, self.known)}")
        target = self.known[label]
        words = f"{target.kind}{NBSP}{target.number}" if target.kind else target.title
        return Markup('<a class="ref" href="#{}">{}</a>').format(label, words)

    def picture(self, run: Run, name: str, width_cm: float = 16, height_cm: float | None = None) -> Markup:
        """A run's figure, with no number or caption."""
        picture = Picture(run, name, width_cm, height_cm)
        self.pictures.append(picture)
        if self.known is None or picture.file in self.undrawn:
            return self.parts.undrawn(self.undrawn.get(picture.file, ""))
        self.assets[picture.file.name] = picture.file.read_bytes()
        return self.parts.picture(picture.file.name, picture.figure.alt, width_cm)

    def figure(
        self, run: Run, name: str, width_cm: float = 16, height_cm: float | None = None, label: str | None = None
    ) -> Markup:
        """A run's figure. Its label is `fig:<analysis>.<name>`, unless one is given."""
        label = label or f"fig:{run.analysis.name}.{name}"
        picture = self.picture(run, name, width_cm, height_cm)
        return self.parts.figure(label, self._numbered("Figure", label), picture, run.result.figures[name].caption)

    def table(
        self, label: str, caption: str, rows: pd.DataFrame | Iterable[Mapping[str, Any]], columns: list[tables.Column]
    ) -> Markup:
        target, records = self._numbered("Table", label), tables.records(rows)
        if len(records) > tables.MOST_ROWS:
            self.long_tables[f"table-{target.number}"] = pd.DataFrame(records)
        return self.parts.table(label, target, caption, columns, tables.cells(records, columns), len(records))

    def equation(self, label: str, latex: str) -> Markup:
        name = f"equation-{fingerprint(latex)[:12]}.svg"
        self.assets[name] = equation_svg(latex)
        return self.parts.equation(label, self._numbered("Equation", label), name, latex)
