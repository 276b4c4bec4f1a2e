"""`tope report`: works out which documents are wanted, runs their analyses, and renders a draft of each."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from importlib.metadata import version
from pathlib import Path

from tope.editions import compare as comparing
from tope.editions import freeze as editions
from tope.load.summary import withheld_causes
from tope.plugins.engine.cache import file_name, is_whole, write
from tope.plugins.engine.confidentiality.ledger import Ledger
from tope.plugins.engine.confidentiality.screen import (
    PublicRun,
    Screening,
    holds_confidential,
    screen,
)
from tope.plugins.engine.executor import Executor
from tope.plugins.engine.hooks import Section
from tope.plugins.engine.run import Run
from tope.plugins.engine.runner import plan_runs, run_all
from tope.plugins.engine.stock import Stock, group_of
from tope.query.trace import describe_run
from tope.report import releases
from tope.report.outcome import Failure, Kind
from tope.reports.citations import Bibliography
from tope.reports.environment import environment
from tope.reports.outline import Outline, outlines
from tope.reports.overrides import check_overrides
from tope.reports.pictures import draw_all
from tope.reports.render import Draft, render
from tope.reports.truth import keep_true_sentences, mark_emptied_tables
from tope.settings.config import ReportConfig
from tope.settings.planner import Planner
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.rebuilds import rebuilt, through
from tope.warehouse.settings import checked, setting_error
from tope.warehouse.store import Store

log = logging.getLogger("tope")
MAX_IMAGE_MB = 20


@dataclass(frozen=True)
class Occasion:
    """What sets one `tope report` apart, beyond the documents that it asks for."""

    edition: str | None = None
    through: list[int] = field(default_factory=list)
    public: bool = False
    known: list[Ledger] = field(default_factory=list)  # the earlier public releases


@dataclass
class Drafted:
    """A document that lacks only the author's prose. `traces` is markup for its HTML."""

    name: str
    report: "Report"
    draft: Draft
    traces: str
    screening: Screening | None = None  # of its release, if it is public
    data_written: dict[str, int] | None = None  # which table each of its CSV files holds

    @property
    def is_public(self) -> bool:
        return self.screening is not None


@dataclass(frozen=True)
class Drafts:
    documents: list[Drafted]
    failed: list[Failure]
    withheld: list[str]  # each cause for which a number is not given
    screenings: list[Screening]


@dataclass(frozen=True)
class Report:
    """One document."""

    name: str
    request: ReportConfig
    outline: Outline
    stocks: list[Stock]
    analyses: list[str]
    sections: list[Section]
    comparisons: list[Run] = field(default_factory=list)  # with an earlier edition, or with the full data


def requested_reports(
    planner: Planner, template: str | None, species: list[str], formats: list[str]
) -> list[ReportConfig]:
    """Those of `tope.toml`, or the one named, with the command's species and formats in place of the file's."""
    check_overrides(planner.root, planner.registry)
    known = outlines(planner.root, planner.registry)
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
    outline = outlines(planner.root, planner.registry)[template]
    sections = [section for section in registry.sections.values() if template in section.reports]
    joining = [name for name, analysis in registry.analyses.items() if template in analysis.reports]
    analyses = list(dict.fromkeys([*outline.analyses, *joining, *(name for s in sections for name in s.analyses)]))
    groups = {template: stocks} if outline.each != "stock" else {file_name(f"{template}-{s.key}"): [s] for s in stocks}
    return [Report(name, request, outline, group, analyses, sections) for name, group in groups.items()]


def draft_reports(
    planner: Planner,
    store: Store,
    requests: list[tuple[ReportConfig, list[Stock]]],
    occasion: Occasion,
    executor: Executor,
) -> Drafts:
    """Call within `store.publishing`."""
    reports = [report for request, stocks in requests for report in _documents(planner, request, stocks)]
    for name in {report.name for report in reports if [r.name for r in reports].count(report.name) > 1}:
        raise InputError(f"Two of the [[reports]] in tope.toml would both be written as out/{name}. Merge them.")
    known = releases.earlier_releases(planner.root) if occasion.public else []
    if not occasion.through:
        return _draft(planner, store, reports, replace(occasion, known=known), None, executor)
    if not occasion.public:  # a comparison quotes stored values, which no screen has seen
        for report in [report for report in reports if report.outline.each == "stock"]:
            pattern = comparing.retrospective(
                planner, store, report.stocks[0], report.analyses, occasion.through, executor
            )
            report.comparisons.append(
                comparing.as_run(comparing.Retrospective(), report.stocks[0], pattern, store.results)
            )
    documents, failed, withheld, screenings = [], [], [], []
    for year in occasion.through:
        with rebuilt(store, through(planner.plan(), year), f"as of {year}") as earlier:
            drafts = _draft(planner, earlier, reports, replace(occasion, known=known), year, executor)
        known = known + [screening.ledger for screening in drafts.screenings]
        screenings += drafts.screenings
        documents += drafts.documents
        failed += [replace(failure, what=f"As of {year}, {failure.what}") for failure in drafts.failed]
        withheld += [f"As of {year}: {cause}" for cause in drafts.withheld]
    return Drafts(documents, failed, withheld, screenings)


def _draft(
    planner: Planner,
    store: Store,
    reports: list[Report],
    occasion: Occasion,
    year: int | None,
    executor: Executor,
) -> Drafts:
    """`store` is the project's own warehouse, or else that as of `year`."""
    wanted = [(name, stock) for r in reports for stock in r.stocks for name in r.analyses]
    wanted += [(name, group_of(r.stocks)) for r in reports for name in r.outline.together]
    runs = plan_runs(wanted, planner)
    run_all(runs, store, executor, keep=not occasion.public or occasion.edition is not None)
    failed = [
        Failure(Kind.ERROR if run.stopped else Kind.RESULT, name, why)
        for name, run in runs.items()
        for why in run.result.failures
    ]

    policy = releases.policy_of(planner)
    screening = screen(runs, store, policy, occasion.known, executor) if occasion.public else None
    if screening and not screening.passed:
        releases.refuse(planner.root, screening)
    is_confidential = holds_confidential(store, policy) or bool(releases.guessed_programmes(planner))
    writer = _Writer(planner, occasion.edition, year, is_confidential and not screening)

    drafts = []
    for report in reports:
        name = report.name + (f"-through-{year}" if year else "") + ("-public" if screening else "")
        log.info(f"Writing {name}.")
        if screening:
            drafts.append(Drafted(name, report, writer.public_draft(report, runs, screening), "", screening))
            continue
        if report.request.since and report.outline.each == "stock" and not year:
            report.comparisons.append(_changes_since(planner, store, report.request.since, report, executor))
        traced = _own_runs(report, runs) if "html" in report.request.formats else []
        drafts.append(Drafted(name, report, writer.draft(report, runs), writer.traces(store, traced)))

    undrawn = draw_all([p for one in drafts for p in one.draft.document.pictures.values()], "svg", executor)
    in_word = [one.draft for one in drafts if "docx" in one.report.request.formats]
    undrawn |= draw_all([picture for draft in in_word for picture in draft.document.pictures.values()], "png", executor)
    for one in drafts:
        one.draft.undrawn = undrawn
    failed += [Failure(Kind.TEXT, "template", why) for one in drafts for why in one.draft.faults]
    failed += [Failure(Kind.FIGURE, "figure", why) for why in undrawn.values()]
    return Drafts(drafts, failed, withheld_causes(list(runs.values())), [screening] if screening else [])


def _own_runs(report: Report, runs: Mapping[str, Run]) -> list[Run]:
    names = [f"{analysis}.{stock.key}" for stock in report.stocks for analysis in report.analyses]
    names += [f"{analysis}.{group_of(report.stocks).key}" for analysis in report.outline.together]
    return [runs[name] for name in names]


class _Writer:
    """Renders the templates of one occasion."""

    def __init__(self, planner: Planner, edition: str | None, year: int | None, is_confidential: bool) -> None:
        self.planner, root = planner, planner.root
        self.jinja = environment(root, planner.registry)
        self.with_gaps = environment(root, planner.registry, with_gaps=True)
        own_references = sorted([*root.glob("species/*.bib"), *root.glob("text/*.bib")])
        self.bibliography = Bibliography([*planner.registry.references, *own_references])
        self.images = _images(planner)
        self.context = {
            "project": planner.config.project,
            "images": {key: asset for key, (asset, _) in self.images.items()},
            "edition": edition,
            "through": year,
            "confidential": is_confidential,
            "today": date.today(),
            "version": version("tope"),
        }

    def draft(self, report: Report, runs: Mapping[str, Run], withheld: dict[str, str] | None = None) -> Draft:
        """`withheld` says, for a public report, how much each run lacks."""
        by_stock = [(stock, {key: runs[f"{key}.{stock.key}"] for key in report.analyses}) for stock in report.stocks]
        own = _own_runs(report, runs)
        amounts = None
        if withheld is not None:
            amounts = {_title(run, report): withheld[run.name] for run in own if run.name in withheld}
        context = self.context | {
            "outline": report.outline,
            "title": report.request.title,
            "stocks": by_stock,
            "stock": by_stock[0][0],
            "runs": by_stock[0][1],
            "sections": report.sections,
            "together": {key: runs[f"{key}.{group_of(report.stocks).key}"] for key in report.outline.together},
            "comparisons": report.comparisons,
            "withheld": amounts,
        }
        template = f"{report.request.template}/report.html"
        jinja = self.with_gaps if any(isinstance(run, PublicRun) and run.withheld for run in own) else self.jinja
        draft = render(jinja, template, context, own + report.comparisons, self.bibliography)
        draft.images = dict(self.images.values())
        return draft

    def public_draft(self, report: Report, private: Mapping[str, Run], screening: Screening) -> Draft:
        withheld = {name: run.withheld for name, run in screening.runs.items() if run.withheld}
        draft = self.draft(report, screening.runs, withheld)
        if withheld:
            results = [run.result for run in draft.runs]
            remarks = [check.message for result in results for check in result.checks]
            remarks += [remark for result in results for remark in [*result.notes, result.reason or ""]]
            keep_true_sentences(draft.tree, self.draft(report, private, withheld).tree, remarks)
            mark_emptied_tables(draft.tree)
        return draft

    def traces(self, store: Store, runs: list[Run]) -> str:
        if not runs:
            return ""
        return self.jinja.get_template("traces.html").render(traces=_traces(self.planner, store, runs))


def _title(run: Run, report: Report) -> str:
    return run.analysis.title + f" ({run.stock.key})" * (len(report.stocks) > 1)


def _changes_since(planner: Planner, store: Store, edition: str, report: Report, executor: Executor) -> Run:
    """Of this report's analyses alone, since what the warehouse holds of any other may be out of date."""
    stock = report.stocks[0]
    sides = (comparing.Side.of(planner, store, name) for name in (edition, editions.CURRENT))
    old, new = (replace(side, values=side.values[side.values.analysis.isin(report.analyses)]) for side in sides)
    changes = comparing.changes(old, new, store, executor, stock.key)
    return comparing.as_run(comparing.Changes(old=old.name, new=new.name), stock, changes, store.results)


def _traces(planner: Planner, store: Store, runs: list[Run]) -> dict[str, str]:
    """Each is kept beside its result until the next load, which may move its rows to other lines."""
    stamp = store.fingerprint()
    files = {run.name: run.folder / f"trace-{stamp}.txt" for run in runs if run.result.status == "ok"}
    with store.connect() as connection:
        for name, file in files.items():
            if not is_whole(file):
                write(file, describe_run(connection, planner.registry.analyses, name).encode())
    return {name: file.read_text(encoding="utf-8") for name, file in files.items()}


def _images(planner: Planner) -> dict[str, tuple[str, bytes]]:
    """The logo and the cover picture, each with its name as an asset."""
    images = {}
    for key in ("logo", "cover"):
        if given := getattr(planner.config.project, key):
            file = (planner.root / given).resolve()
            usable = (
                file.is_relative_to(planner.root)
                and file.suffix.lower() in (".png", ".jpg", ".jpeg")
                and file.is_file()
            )
            if not usable or file.stat().st_size > MAX_IMAGE_MB * 10**6:
                advice = f"Name a PNG or JPEG file inside the project, of at most {MAX_IMAGE_MB} MB."
                raise setting_error(planner.file, ["project", key], advice)
            images[key] = (key + file.suffix.lower(), file.read_bytes())
    return images
