"""A project: a folder with a `tope.toml`. Its verbs are those of the command line."""

import logging
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from tope.unchanged import Inputs, LastReport
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.store import InUseError, Store

if TYPE_CHECKING:
    from pandas import DataFrame

    from tope.planning import Planner
    from tope.plugins import Result, Stock
    from tope.plugins.executor import Executor
    from tope.reporting import Drafted
    from tope.workbench import Parameters

log = logging.getLogger("tope")
RETRY = ("stopped on an error", "could not be drawn", "could not be written")


@dataclass(frozen=True)
class Written:
    """The files that `report` wrote, and a sentence for each fit, check or step that failed."""

    files: list[Path]
    failures: list[str]


@dataclass(frozen=True)
class _Asked:
    """The arguments of one `report`."""

    template: str | None
    species: list[str]
    formats: list[str]
    effects: bool = False
    edition: str | None = None
    through: list[int] = field(default_factory=list)
    public: bool = False


class Project:
    def __init__(self, folder: str | PathLike[str]) -> None:
        self.root = Path(folder).resolve()
        self._store = Store(self.root)
        if not (self.root / "tope.toml").is_file():
            raise InputError(
                f"There is no tope.toml in {self.root}. Name the project with -C DIR, or start one with tope init."
            )

    def load(self) -> bool:
        """Builds the warehouse from the extracts. Returns False if it was already up to date."""
        from tope.summary import open_findings

        with self._store.publishing():
            if self._load(self._planner()):
                return True
            with self._store.connect() as connection:
                if findings := open_findings(connection):
                    log.info(findings)
            return False

    def sql(self, query: str, parameters: "Parameters" = None, dialect: str | None = None) -> "DataFrame":
        """The rows of a read-only query, or of a saved one, from the warehouse as it stands."""
        from tope.workbench import ask

        with self._store.connect() as connection:
            return ask(connection, self.root, query, parameters, dialect).df()

    def dictionary(self, *relations: str) -> "DataFrame":
        """The meaning and lineage of each column of these tables and views, or of all."""
        from pandas import DataFrame

        from tope.warehouse.dictionary import HEADINGS, dictionary

        with self._store.connect() as connection:
            described = DataFrame(dictionary(connection), columns=HEADINGS)
        for name in set(relations) - set(described.relation):
            raise InputError(f"There is no table or view '{name}'. {nearest(name, described.relation)}")
        return described[described.relation.isin(relations)] if relations else described

    def run(self, analysis: str, species: str) -> "Result":
        """One analysis of one species or stock, after loading whatever is stale."""
        from tope.plugins.executor import Executor
        from tope.plugins.runner import plan_runs, run_all

        planner = self._planner()
        if analysis not in planner.registry.analyses:
            raise InputError(f"There is no analysis '{analysis}'. {nearest(analysis, planner.registry.analyses)}")
        with self._store.publishing():
            self._load(planner)
            stocks = self._stocks(planner, [species])
            if len(stocks) != 1:
                raise InputError(f"Name one stock in place of '{species}': {', '.join(stock.key for stock in stocks)}.")
            runs = plan_runs([(analysis, stocks[0])], planner.analysis)
            run_all(runs, self._store, Executor())
        return runs[f"{analysis}.{stocks[0].key}"].result

    def report(
        self,
        template: str | None = None,
        species: str | Sequence[str] = (),
        formats: str | Sequence[str] = (),
        *,
        effects: bool = False,
        edition: str | None = None,
        through: int | Sequence[int] = (),
        public: bool = False,
        scheduler: str | None = None,
    ) -> Written:
        """Loads and runs whatever is stale, then renders to `out/`. With no template, the reports in `tope.toml`."""
        years = sorted({through} if isinstance(through, int) else set(through))
        asked = _Asked(template, _listed(species), _listed(formats), effects, edition and str(edition), years, public)
        last = LastReport(self.root, asked)
        if recalled := last.recall():
            log.info("Nothing has changed since these reports were written.")
            return Written(*recalled)

        from tope.plugins.executor import DaskExecutor, Executor

        planner = self._planner()
        inputs = _inputs(planner)
        before = inputs.signature() + inputs.texts()
        with closing(DaskExecutor(scheduler) if scheduler else Executor()) as executor:
            _, written = self._report(planner, asked, executor)
        # What failed for want of memory or of Pango is worth another try.
        wanted_pdf = not asked.formats or "pdf" in asked.formats
        has_pdf = any(file.suffix == ".pdf" for file in written.files)
        if not any(sign in failure for failure in written.failures for sign in RETRY) and has_pdf >= wanted_pdf:
            last.keep(inputs, before, written.files, written.failures)
        return written

    def watch(self, template: str | None = None, species: str | Sequence[str] = ()) -> Iterator[Written | InputError]:
        """Writes the HTML, and again after each change. An edit to `text/` alone needs no analysis or template."""
        from tope.plugins.executor import Executor
        from tope.publishing import publish

        asked, inputs = _Asked(template, _listed(species), ["html"]), Inputs(self.root, [], [])
        drafts, seen, seen_texts = None, "", ""
        while True:
            now, texts = inputs.signature(), inputs.texts()
            if (now, texts) == (seen, seen_texts):
                time.sleep(0.2)
                continue
            try:
                if now != seen or drafts is None:
                    drafts, planner = None, self._planner()
                    inputs = _inputs(planner)
                    now = inputs.signature()
                    drafts, written = self._report(planner, asked, Executor())
                    yield written
                else:
                    yield Written(*publish(self.root, drafts, Executor(), only_html=True))
            except InputError as error:
                yield error
            seen, seen_texts = now, texts

    def trace(self, name: str) -> str:
        """Where a stored value, or a whole run, came from."""
        from tope.plugins.registry import Registry
        from tope.provenance import trace

        with self._store.connect() as connection:
            return trace(connection, Registry().analyses, name)

    def diff(self, old: str, new: str = "current") -> "Result":
        """What changed between two editions. `current` is the project as it stands, after rerunning what is stale."""
        from tope.comparing import Side, changes
        from tope.plugins.executor import Executor

        planner, names = self._planner(), [str(old), str(new)]
        with self._store.publishing():
            frozen = [Side.of(planner, self._store, name) for name in names if name != "current"]
            if "current" in names:
                self._load(planner)
                self._refresh(planner, {run for side in frozen for run in side.runs}, Executor())
            before, after = (Side.of(planner, self._store, name) for name in names)
            return changes(before, after, self._store, Executor())

    def new_species(self, code: str) -> Path:
        """Writes `species/<code>.toml` from what the warehouse holds, after loading whatever is stale."""
        from tope.scaffolds import new_species

        planner = self._planner()
        with self._store.publishing():
            self._load(planner)
            return new_species(planner, self._store, code)

    def _report(self, planner: "Planner", asked: "_Asked", executor: "Executor") -> tuple[list["Drafted"], Written]:
        from tope import editions
        from tope.publishing import publish
        from tope.reporting import Occasion, draft_reports, requested_reports
        from tope.reports.outline import outlines
        from tope.reports.prose import read_texts

        requests = requested_reports(planner, asked.template, asked.species, asked.formats)
        whole = [outlines(self.root)[request.template].each == "warehouse" for request in requests]
        if asked.effects and not any(whole):
            raise InputError("Only the grooming report shows effects. Run: tope report grooming --effects")
        if asked.edition is not None:
            editions.check_name(asked.edition)
            if asked.through or asked.public:
                raise InputError("An edition holds all the data. Freeze it first, without --through and --public.")
        with self._store.publishing():
            self._load(planner)
            if asked.effects:
                from tope.warehouse.effects import record_effects

                record_effects(planner.plan(), self._store)
            stocks = [
                [planner.stock("all", "all")] if of_all else self._stocks(planner, request.species or ["all"])
                for request, of_all in zip(requests, whole, strict=True)
            ]
            if asked.edition is not None:  # it would otherwise freeze earlier commands' runs under today's settings
                with self._store.connect() as connection:
                    stored = {run for (run,) in connection.execute("SELECT run FROM result.run").fetchall()}
                self._refresh(planner, stored, executor)
            occasion = Occasion(asked.edition, asked.through, asked.public)
            drafts, failures = draft_reports(
                planner, self._store, list(zip(requests, stocks, strict=True)), occasion, executor
            )
        with self._store.publishing():  # the results are safe by now, whatever is wrong with the author's texts
            self._stocks(planner, [code for text in read_texts(self.root) for code in text.placing.species])
            files, later_failures = publish(self.root, drafts, executor)
            if asked.edition is not None:
                data = {folder for file in files if (folder := file.with_name(f"{file.stem}-data")).exists()}
                log.info(f"The edition is in {editions.freeze(planner, self._store, asked.edition, [*files, *data])}.")
        return drafts, Written(files, list(dict.fromkeys(failures + later_failures)))

    def _refresh(self, planner: "Planner", runs: set[str], executor: "Executor") -> None:
        """Brings up to date those of these runs whose analysis and stock the project still has."""
        from tope.plugins.runner import plan_runs, run_all
        from tope.plugins.stock import group_of

        if not runs:
            return
        stocks = {stock.key: stock for stock in self._stocks(planner, ["all"])}
        named = (run.split(".", 1) for run in sorted(runs))
        scopes = ((name, [key] if key in stocks else key.split("+")) for name, key in named)
        wanted = [
            (name, group_of([stocks[key] for key in keys]))
            for name, keys in scopes
            if name in planner.registry.analyses and set(keys) <= stocks.keys()
        ]
        run_all(plan_runs(wanted, planner.analysis), self._store, executor)

    def _planner(self) -> "Planner":
        from tope.planning import Planner

        planner = Planner(self.root)
        planner.check_analyses()
        return planner

    def _load(self, planner: "Planner") -> bool:
        from tope.summary import load_summary
        from tope.warehouse.build import build, plan_fingerprint
        from tope.warehouse.results import carry_over

        plan = planner.plan()
        stamp = plan_fingerprint(plan)
        old = self._store.current()
        if stamp == self._store.fingerprint():
            log.info("The warehouse is up to date.")
            return False
        log.info(f"Loading {len(plan.sources)} source{'s' * (len(plan.sources) > 1)}.")
        build(plan, self._store.draft, stamp)
        if old:
            with suppress(InUseError), self._store.editing() as connection:
                carry_over(connection, old)
        with self._store.connect() as connection:
            log.info(load_summary(connection, planner))
        return True

    def _stocks(self, planner: "Planner", names: Sequence[str]) -> list["Stock"]:
        """The stocks that these species codes or stock keys stand for. `all` is every one that has data."""
        from tope.warehouse.schema import script

        with self._store.connect() as connection:
            known = connection.execute(script("stocks")).fetchall()
            taxa = connection.execute("SELECT species_code, name, scientific_name FROM species").fetchall()
        named = {code: names for code, *names in taxa}
        chosen = []
        for name in names:
            matches = (
                [row for row in known if row[0].upper() == name.upper()]
                or [row for row in known if row[1] == name.upper()]
                or [row for row in known if row[2] and name == "all"]
            )
            if not matches:
                advice = nearest(name, [key for key, _, has_data in known if has_data])
                raise InputError(f"There is no species or stock '{name}' in the warehouse. {advice}")
            chosen += [(key, code) for key, code, _ in matches]
        return [planner.stock(key, code, *named.get(code, [])) for key, code in dict.fromkeys(chosen)]


def _inputs(planner: "Planner") -> Inputs:
    plan, project = planner.plan(), planner.config.project
    patterns = [pattern for raster in plan.rasters.values() for pattern in raster.file]
    patterns += [pattern for source in plan.sources.values() for pattern in source.file + source.corrections]
    packages = [
        sys.modules[plugin.__name__.partition(".")[0]]
        for plugin in planner.registry.manager.get_plugins()
        if hasattr(plugin, "__file__")
    ]
    places = [str(place) for package in packages for place in getattr(package, "__path__", [package.__file__])]
    return Inputs(planner.root, [*patterns, *filter(None, [project.logo, project.cover]), "text/*.bib"], sorted(places))


def _listed(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)
