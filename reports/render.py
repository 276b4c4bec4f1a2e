"""Renders a template to one HTML page. Text is escaped, and a missing value is an error."""

import traceback
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from tope.plugins import phrases
from tope.plugins.executor import Executor
from tope.plugins.result import Value
from tope.plugins.runner import Run
from tope.reports import numbers
from tope.reports.citations import Bibliography
from tope.reports.document import Document
from tope.reports.outline import template_folders
from tope.reports.pictures import draw_all
from tope.reports.tables import Column, records
from tope.warehouse.errors import InputError

FILTERS = [
    *(numbers.number, numbers.percent, numbers.p_value, numbers.point, numbers.interval, numbers.estimate),
    numbers.as_given,
    *(numbers.with_limits, numbers.direction, numbers.size, phrases.counted, phrases.span, records),
]


@dataclass(frozen=True)
class Page:
    """HTML whose pictures are `asset:NAME`, the pictures, the tables too long to print, and what went wrong."""

    html: str
    assets: dict[str, bytes]
    long_tables: dict[str, pd.DataFrame]
    failures: list[str]


def _printed(value: Any) -> Any:
    """Every `{{ }}` passes through here, so no float escapes the formatter. Integers, such as years, stay plain."""
    if isinstance(numbers.present(value), Value):
        return numbers.point(value)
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


def environment(root: Path | None, plugin_files: Iterable[Path] = ()) -> jinja2.Environment:
    jinja = jinja2.Environment(
        loader=_Loader(root, plugin_files),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printed,
        lstrip_blocks=True,
    )
    jinja.filters |= {function.__name__: function for function in FILTERS} | {"listed": _listed, "capital": _capital}
    jinja.tests["known"] = lambda value: not isinstance(value, jinja2.Undefined) and not numbers.is_missing(value)
    jinja.globals |= {"column": Column, "SEXES": phrases.SEXES}
    return jinja


def render(
    jinja: jinja2.Environment, template: str, context: dict[str, Any], references: list[Path], executor: Executor
) -> Page:
    try:
        document, bibliography = Document(jinja.get_template("parts.html").module), Bibliography(references)
        verbs = ["heading", "appendix", "contents", "has", "ref", "picture", "figure", "table", "equation"]
        context = context | {verb: getattr(document, verb) for verb in verbs}
        context |= {verb: getattr(bibliography, verb) for verb in ("cite", "cite_in_text", "source")}

        def words(run: Run, part: str) -> Markup:
            """One part of an analysis's own template: `methods`, `results` or `summary`."""
            own = [
                f"analyses/{run.analysis.name}.html",
                *([str(run.analysis.template)] if run.analysis.template else []),
            ]
            result = run.result
            scope = {"run": run, "stock": run.stock, "species": run.stock.species, "settings": run.analysis}
            scope |= {"result": result, "values": result.values, "tables": result.tables}
            module = jinja.select_template([*own, "analyses/any.html"]).make_module(context | scope)
            return Markup(getattr(module, part)().strip()) if hasattr(module, part) else Markup()

        context |= {"words": words, "works_cited": bibliography.listed}
        jinja.get_template(template).render(context)
        undrawn = draw_all(document.pictures, executor)
        document.second_pass(undrawn)
        html = jinja.get_template(template).render(context)
    except (jinja2.TemplateError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{_place(error)}: {_cause(error)}") from error
    return Page(html, document.assets, document.long_tables, list(undrawn.values()))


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
