"""Works out which documents a command asks for, and the stocks and analyses of each."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from tope.load.stocks import stocks_named
from tope.plugins.engine.cache import file_name
from tope.plugins.engine.hooks import Section
from tope.plugins.engine.run import Run
from tope.plugins.engine.stock import Stock, group_of
from tope.report.command import ReportCommand
from tope.reports.outline import Outline, outlines
from tope.reports.overrides import check_overrides
from tope.settings.config import ReportConfig
from tope.settings.planner import Planner
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.settings import checked
from tope.warehouse.store import Store


@dataclass(frozen=True)
class PlannedReport:
    """One document. Its `comparisons` are with an earlier edition, or with the full data."""

    name: str
    request: ReportConfig
    outline: Outline
    stocks: list[Stock]
    analyses: list[str]
    sections: list[Section]
    comparisons: list[Run] = field(default_factory=list)

    @property
    def is_of_one_stock(self) -> bool:
        return self.outline.each == "stock"

    def runs_by_stock(self) -> list[tuple[str, Stock]]:
        return [(analysis, stock) for stock in self.stocks for analysis in self.analyses]

    def runs_of_group(self) -> list[tuple[str, Stock]]:
        return [(analysis, group_of(self.stocks)) for analysis in self.outline.together]

    def runs_among(self, runs: Mapping[str, Run]) -> list[Run]:
        """Those that it shows, without those on which they build."""
        wanted = self.runs_by_stock() + self.runs_of_group()
        return [runs[f"{analysis}.{stock.key}"] for analysis, stock in wanted]


def requested_reports(planner: Planner, command: ReportCommand) -> list[ReportConfig]:
    """Those of `tope.toml`, or the one named. The command's species and formats come first."""
    check_overrides(planner.root, planner.registry)
    requests = _listed_or_named(planner, command.template)
    from_command = {}
    if command.species:
        requests = _one_for_each_template(requests, command.species)
        from_command["species"] = command.species
    if command.formats:
        from_command["formats"] = command.formats
    return [
        checked(ReportConfig, request.model_dump() | from_command, Path("report"))
        for request in requests
    ]


def _listed_or_named(planner: Planner, template: str | None) -> list[ReportConfig]:
    templates = outlines(planner.root, planner.registry)
    listed = planner.config.reports
    for position, request in enumerate(listed):
        planner.require(request.template, templates, "template", ["reports", position, "template"])
    if template is None:
        if not listed:
            names = ", ".join(sorted(templates))
            raise InputError(
                f"tope.toml lists no [[reports]]. Add one, or name a template: {names}."
            )
        return listed
    if template not in templates:
        raise InputError(f"There is no template '{template}'. {nearest(template, templates)}")
    of_template = [request for request in listed if request.template == template]
    return of_template or [ReportConfig(template=template)]


def _one_for_each_template(requests: list[ReportConfig], species: list[str]) -> list[ReportConfig]:
    """It keeps its title only if that was written for these species."""
    by_template = {}
    for request in requests:
        by_template[request.template] = request.model_copy(update={"title": None})
    for request in requests:
        if request.species == species:
            by_template[request.template] = request
    return list(by_template.values())


def plan_reports(
    planner: Planner, store: Store, requests: list[ReportConfig]
) -> list[PlannedReport]:
    """A document for each request, or for each of its stocks. The warehouse must be loaded."""
    reports = []
    for request in requests:
        reports += _documents(planner, store, request)
    for name, count in Counter(report.name for report in reports).items():
        if count > 1:
            raise InputError(
                f"Two of the [[reports]] in tope.toml would both be written as out/{name}. "
                "Merge them."
            )
    return reports


def _documents(planner: Planner, store: Store, request: ReportConfig) -> list[PlannedReport]:
    template = request.template
    registry = planner.registry
    outline = outlines(planner.root, registry)[template]
    sections = [section for section in registry.sections.values() if template in section.reports]

    analyses = list(outline.analyses)
    analyses += [name for name, kind in registry.analyses.items() if template in kind.reports]
    for section in sections:
        analyses += section.analyses
    analyses = list(dict.fromkeys(analyses))

    if outline.each == "warehouse":
        stocks = [planner.stock("all", "all")]
    else:
        stocks = stocks_named(planner, store, request.species or ["all"])
    if outline.each == "stock":
        stocks_by_name = {file_name(f"{template}-{stock.key}"): [stock] for stock in stocks}
    else:
        stocks_by_name = {template: stocks}
    return [
        PlannedReport(name, request, outline, its_stocks, analyses, sections)
        for name, its_stocks in stocks_by_name.items()
    ]
