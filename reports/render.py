"""Renders a template to one HTML page. Text is escaped, and a missing value is an error."""

import traceback
from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from tope.plugins import phrases
from tope.plugins.result import Value
from tope.plugins.runner import Run, accepted_findings
from tope.reports import numbers
from tope.reports.citations import Bibliography
from tope.reports.document import Document
from tope.reports.gaps import UNDERSTAND_GAPS, Gap, passing_gaps
from tope.reports.outline import template_folders
from tope.reports.tables import Column, records
from tope.reports.tracing import marking, marks_as_spans, name_values
from tope.warehouse.errors import InputError

NUMBER_FILTERS: list[Callable[..., str]] = [
    numbers.number,
    numbers.point,
    numbers.interval,
    numbers.estimate,
    numbers.with_limits,
    numbers.as_given,
]
OTHER_FILTERS = [
    numbers.percent,
    numbers.p_value,
    numbers.direction,
    numbers.size,
    phrases.counted,
    phrases.span,
    records,
]
VERBS = ["heading", "appendix", "has", "ref", "picture", "figure", "table", "equation"]
FAULTS = (jinja2.TemplateError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


@dataclass
class Draft:
    """A rendered template, not yet numbered and without the author's prose. `finishing` makes a page of it."""

    html: str
    document: Document
    bibliography: Bibliography
    runs: list[Run]
    images: dict[str, bytes] = field(default_factory=dict)  # the logo and cover
    undrawn: dict[str, str] = field(default_factory=dict)  # why, by the picture's name


def _printed(value: Any) -> Any:
    """Every `{{ }}` passes through here, so no float escapes the formatter. Integers, such as years, stay plain."""
    if isinstance(value, Gap):
        return value
    if isinstance(numbers.present(value), Value):
        return marking(numbers.point)(value)
    return numbers.number(value) if isinstance(value, float) else value


def _listed(items: Iterable[Any], last: str = "and") -> Markup:
    return Markup(phrases.listed((Markup.escape(_printed(item)) for item in items), last))


def _capital(text: str) -> str:
    return Markup(phrases.capital(str(text))) if isinstance(text, Markup) else phrases.capital(numbers.present(text))


class _Loader(jinja2.FileSystemLoader):
    """Finds a template by name in the project, then in tope; or finds a plugin's by its whole path."""

    def __init__(self, root: Path | None, plugin_files: Iterable[Path]) -> None:
        super().__init__(template_folders(root), encoding="utf-8-sig")
        self.plugin_files = {str(file) for file in plugin_files}

    def get_source(self, environment: jinja2.Environment, template: str) -> Any:
        if template in self.plugin_files and Path(template).is_file():
            return Path(template).read_text(encoding="utf-8-sig"), template, None
        return super().get_source(environment, template)


def environment(root: Path | None, plugin_files: Iterable[Path] = (), with_gaps: bool = False) -> jinja2.Environment:
    """`with_gaps` is for a public report, in which anything may be missing because it is withheld."""
    jinja = jinja2.Environment(
        loader=_Loader(root, plugin_files),
        autoescape=True,
        undefined=Gap if with_gaps else jinja2.StrictUndefined,
        finalize=_printed,
        lstrip_blocks=True,
    )
    jinja.filters |= {function.__name__: marking(function) for function in NUMBER_FILTERS}
    jinja.filters |= {function.__name__: function for function in OTHER_FILTERS} | {
        "listed": _listed,
        "capital": _capital,
    }
    if with_gaps:
        jinja.filters |= {name: passing_gaps(jinja.filters[name]) for name in jinja.filters.keys() - UNDERSTAND_GAPS}
    jinja.tests["known"] = lambda value: not isinstance(value, jinja2.Undefined) and not numbers.is_missing(value)
    jinja.globals |= {"column": Column, "SEXES": phrases.SEXES}
    return jinja


def render(
    jinja: jinja2.Environment,
    template: str,
    context: dict[str, Any],
    runs: list[Run],
    bibliography: Bibliography,
    withheld: Collection[str] = (),
) -> Draft:
    """A run may lack values that its own words need, as may one named in `withheld`. It gets any analysis's words."""
    plain: set[str] = set()
    withheld = {*withheld, *(run.name for run in runs if run.result.withheld or run.result.withheld_tables)}

    def attempt(known: set[str] | None) -> tuple[Document, str]:
        document = Document(jinja.get_template("parts.html").module, known)
        names = context | {verb: getattr(document, verb) for verb in VERBS}
        names |= {verb: getattr(bibliography, verb) for verb in ("cite", "cite_in_text", "source")}

        def words(run: Run, part: str) -> Markup:
            """One macro of an analysis's own template."""
            own = [
                f"analyses/{run.analysis.name}.html",
                *([str(run.analysis.template)] if run.analysis.template else []),
            ]
            scope = {"run": run, "stock": run.stock, "species": run.stock.species, "settings": run.analysis}
            scope |= {"result": run.result, "values": run.result.values, "tables": run.result.tables}
            try:
                module = jinja.select_template([*own * (run.name not in plain), "analyses/any.html"]).make_module(
                    names | scope
                )
                text = str(getattr(module, part)()).strip() if hasattr(module, part) else ""
            except FAULTS:
                if run.name not in withheld or run.name in plain:
                    raise
                plain.add(run.name)
                return Markup()
            # A click on any cell of its tables then traces the run.
            return Markup(text.replace('<table id="', str(Markup('<table data-run="{}" id="').format(run.name))))

        names["words"] = words
        names["accepted"] = [asdict(check) for check in accepted_findings(runs)]
        return document, jinja.get_template(template).render(names)

    for run in runs:
        name_values(run)
    try:
        document, html = attempt(None)
        if plain:
            document, html = attempt(None)
        if document.wanted - document.labels:  # only a second rendering can answer `has`, or name the faulty line
            document, html = attempt(document.labels)
    except FAULTS as error:
        raise InputError(f"{_place(error)}: {_cause(error)}") from error
    return Draft(marks_as_spans(html), document, bibliography, runs)


def _place(error: Exception) -> str:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.endswith(".py")]
    frames = [frame for frame in frames if Path(frame.filename).is_file() and not frame.filename.endswith(".pyx")]
    if not frames:
        return "A template cannot be rendered"
    return f"The template {Path(*Path(frames[-1].filename).parts[-2:]).as_posix()}, line {frames[-1].lineno}"


def _cause(error: Exception) -> str:
    if isinstance(error, jinja2.TemplateNotFound):
        return f"there is no template {error.name}."
    return (f"there is no {error}" if isinstance(error, KeyError) else str(error)).rstrip(".") + "."
