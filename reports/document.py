"""What a template calls to make headings, figures, tables, equations and references. `numbering` numbers them later."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from markupsafe import Markup

from tope.plugins.runner import Run
from tope.reports import tables
from tope.reports.pictures import Picture, equation_svg
from tope.warehouse.errors import nearest
from tope.warehouse.software import fingerprint


class Document:
    """`parts` holds the macros of `templates/parts.html`, which give each thing its markup.

    `known` is the labels that an earlier rendering found, for a template that must be rendered twice.
    """

    def __init__(self, parts: Any, known: set[str] | None = None) -> None:
        self.parts, self.known = parts, known
        self.labels: set[str] = set()
        self.wanted: set[str] = set()  # the labels that were referred to or asked about
        self.pictures: dict[str, Picture] = {}
        self.equations: dict[str, bytes] = {}
        self.long_tables: dict[str, pd.DataFrame] = {}

    def _new(self, label: str) -> str:
        self.labels.add(label)
        return label

    def heading(self, level: int, label: str, title: str, numbered: bool = True) -> Markup:
        return self.parts.heading(level, self._new(label), title, "numbered" if numbered else "plain")

    def appendix(self, label: str, title: str) -> Markup:
        """Starts the next appendix. Its figures and tables are numbered A1, A2 and so on."""
        return self.parts.heading(1, self._new(label), title, "appendix")

    def has(self, label: str) -> bool:
        """Whether this report has something with that label."""
        self.wanted.add(label)
        return self.known is None or label in self.known

    def ref(self, label: str) -> Markup:
        if not self.has(label):
            raise LookupError(f"nothing has the label '{label}'. {nearest(label, self.known or [])}")
        return Markup('<a class="ref" href="#{0}" data-label="{0}"></a>').format(label)

    def picture(self, run: Run, name: str, width_cm: float = 16, height_cm: float | None = None) -> Markup:
        """A run's figure, with no number or caption."""
        picture = Picture(run, name, width_cm, height_cm)
        self.pictures[picture.file("svg").name] = picture
        return self.parts.picture(picture.file("svg").name, picture.figure.alt, width_cm, run.name)

    def figure(
        self, run: Run, name: str, width_cm: float = 16, height_cm: float | None = None, label: str | None = None
    ) -> Markup:
        """A run's figure. Its label is `fig:<analysis>.<name>`, unless one is given."""
        picture = self.picture(run, name, width_cm, height_cm)
        label = self._new(label or f"fig:{run.analysis.name}.{name}")
        return self.parts.figure(label, picture, run.result.figures[name].caption)

    def table(
        self, label: str, caption: str, rows: pd.DataFrame | Iterable[Mapping[str, Any]], columns: list[tables.Column]
    ) -> Markup:
        records = tables.records(rows)
        if len(records) > tables.MOST_ROWS:
            self.long_tables[label] = pd.DataFrame(records)
        return self.parts.table(self._new(label), caption, columns, tables.cells(records, columns), len(records))

    def equation(self, label: str, latex: str) -> Markup:
        name = f"equation-{fingerprint(latex)[:12]}.svg"
        self.equations[name] = equation_svg(latex)
        return self.parts.equation(self._new(label), name, latex)
