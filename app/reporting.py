"""`tope report`: works out which documents are wanted, runs their analyses, and writes them to `out/`."""

import csv
import io
import logging
from dataclasses import dataclass
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path

from tope.config import ReportConfig
from tope.output import inert
from tope.planning import Planner
from tope.plugins.cache import file_name
from tope.plugins.executor import Executor
from tope.plugins.hooks import Section
from tope.plugins.runner import plan_runs, run_all
from tope.plugins.stock import Stock
from tope.reports.outline import Outline, outlines
from tope.reports.render import Page, environment, render
from tope.reports.writers import NoPangoError, to_html, to_pdf
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.settings import checked
from tope.warehouse.store import Store

log = logging.getLogger("tope")


@dataclass(frozen=True)
class Report:
    """One document."""

    name: str
    request: ReportConfig
    outline: Outline
    stocks: list[Stock]
    analyses: list[str]
    sections: list[Section]


def requested_reports(
    planner: Planner, template: str | None, species: list[str], formats: list[str]
) -> list[ReportConfig]:
    """Those of `tope.toml`, or the one named, with the command's species and formats in place of the file's."""
    known = outlines(planner.root)
    for at, listed in enumerate(planner.config.reports):
        planner.require(listed.template, known, "template", ["reports", at, "template"])
    if template is not None and template not in known:
        raise InputError(f"There is no template '{template}'. {nearest(template, known)}")
    requests = [listed for listed in planner.config.reports if template in (None, listed.template)]
    if not requests and template is None:
        raise InputError(f"tope.toml lists no [[reports]]. Add one, or name a template: {', '.join(sorted(known))}.")
    requests = requests or [ReportConfig(template=str(template))]
    if species:  # one document for each template, with a title only if it was written for these species
        by_template = {r.template: r.model_copy(update={"title": None}) for r in requests}
        requests = list((by_template | {r.template: r for r in requests if r.species == species}).values())
    asked = {key: value for key, value in {"species": species, "formats": formats}.items() if value}
    return [checked(ReportConfig, request.model_dump() | asked, Path("report")) for request in requests]


def _documents(planner: Planner, request: ReportConfig, stocks: list[Stock]) -> list[Report]:
    template, registry = request.template, planner.registry
    outline = outlines(planner.root)[template]
    sections = [section for section in registry.sections.values() if template in section.reports]
    joining = [name for name, analysis in registry.analyses.items() if template in analysis.reports]
    analyses = list(dict.fromkeys([*outline.analyses, *joining, *(name for s in sections for name in s.analyses)]))
    groups = {template: stocks} if outline.each != "stock" else {file_name(f"{template}-{s.key}"): [s] for s in stocks}
    return [Report(name, request, outline, group, analyses, sections) for name, group in groups.items()]


def write_reports(
    planner: Planner, store: Store, requests: list[tuple[ReportConfig, list[Stock]]]
) -> tuple[list[Path], list[str]]:
    """The files written, and a sentence for each failure. Call within `store.publishing`."""
    reports = [report for request, stocks in requests for report in _documents(planner, request, stocks)]
    for name in {report.name for report in reports if [r.name for r in reports].count(report.name) > 1}:
        raise InputError(f"Two of the [[reports]] in tope.toml would both be written as out/{name}. Merge them.")
    executor = Executor()
    runs = plan_runs([(name, stock) for r in reports for stock in r.stocks for name in r.analyses], planner.analysis)
    run_all(runs, store, executor)
    failures = [f"{name}: {failure}" for name, run in runs.items() for failure in run.result.failures]

    registry, project = planner.registry, planner.config.project
    plugin_files = [a.template for a in registry.analyses.values() if a.template]
    jinja = environment(planner.root, plugin_files + [section.template for section in registry.sections.values()])
    references = [
        *registry.references,
        *sorted(planner.root.glob("species/*.bib")),
        *sorted(planner.root.glob("text/*.bib")),
    ]
    pages = {}
    for report in reports:
        log.info(f"Writing {report.name}.")
        by_stock = [(stock, {name: runs[f"{name}.{stock.key}"] for name in report.analyses}) for stock in report.stocks]
        context = {
            "project": project,
            "outline": report.outline,
            "title": report.request.title,
            "stocks": by_stock,
            "stock": by_stock[0][0],
            "runs": by_stock[0][1],
            "sections": report.sections,
            "today": date.today(),
            "version": version("tope"),
        }
        pages[report.name] = render(jinja, f"{report.request.template}/report.html", context, references, executor)
        failures += pages[report.name].failures
    files, unwritten = _write(planner.root / "out", pages, {r.name: list(r.request.formats) for r in reports}, executor)
    return files, list(dict.fromkeys(failures + unwritten))


def _write(
    out: Path, pages: dict[str, Page], formats: dict[str, list[str]], executor: Executor
) -> tuple[list[Path], list[str]]:
    out.mkdir(exist_ok=True)
    files, failures = [], []

    def save(name: str, content: bytes) -> None:
        partial_file = out / f".{name}.partial"
        partial_file.write_bytes(content)
        files.append(partial_file.replace(out / name))

    for name, outcome in executor.each(
        (name, partial(to_pdf, page)) for name, page in pages.items() if "pdf" in formats[name]
    ):
        if isinstance(outcome, NoPangoError):
            log.warning(outcome)
            formats[name].append("html")
        elif isinstance(outcome, BaseException):
            failures.append(f"{name}.pdf could not be written ({type(outcome).__name__}: {outcome}).")
        else:
            save(f"{name}.pdf", outcome)
            continue
        (out / f"{name}.pdf").unlink(missing_ok=True)  # an earlier one would pass for today's
    for name, page in pages.items():
        if "html" in formats[name]:
            save(f"{name}.html", to_html(page))
        for table, rows in page.long_tables.items():
            text = io.StringIO()
            csv.writer(text).writerows(map(inert, row) for row in [rows.columns, *rows.itertuples(index=False)])
            save(f"{name}-{table}.csv", text.getvalue().encode())
    return sorted(files), failures
