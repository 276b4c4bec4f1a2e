"""A project: a folder with a `tope.toml`. Its verbs are those of the command line."""

import logging
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from tope.report.last_report import LastReport
from tope.report.outcome import Failure, Kind, Written
from tope.settings.inputs import OWN, Inputs
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.files import differences, states_of
from tope.warehouse.store import Store

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection
    from pandas import DataFrame

    from tope.editions.verify import Verdict
    from tope.plugins import Result, Stock
    from tope.plugins.engine.executor import Executor
    from tope.query.ask import Parameters
    from tope.report.draft import Drafted
    from tope.settings.planner import Planner

log = logging.getLogger("tope")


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
        from tope.load.summary import open_findings

        with self._store.publishing():
            if self._load(self._planner()):
                return True
            with self._store.connect() as connection:
                if findings := open_findings(connection):
                    log.info(findings)
            return False

    def sql(self, query: str, parameters: "Parameters" = None, dialect: str | None = None) -> "DataFrame":
        """The rows of a read-only query, or of a saved one, from the warehouse as it stands."""
        from tope.query.ask import ask

        with self._as_it_stands() as connection:
            return ask(connection, self.root, query, parameters, dialect).df()

    def dictionary(self, *relations: str) -> "DataFrame":
        """The meaning and lineage of each column of these tables and views, or of all."""
        from pandas import DataFrame

        from tope.warehouse.dictionary import HEADINGS, dictionary

        with self._store.reading() as connection:
            described = DataFrame(dictionary(connection), columns=HEADINGS)
        for name in set(relations) - set(described.relation):
            raise InputError(f"There is no table or view '{name}'. {nearest(name, described.relation)}")
        return described[described.relation.isin(relations)] if relations else described

    def run(self, analysis: str, species: str) -> "Result":
        """One analysis of one species or stock, after loading whatever is stale."""
        from tope.plugins.engine.executor import Executor
        from tope.plugins.engine.runner import plan_runs, run_all

        planner = self._planner()
        if analysis not in planner.registry.analyses:
            raise InputError(f"There is no analysis '{analysis}'. {nearest(analysis, planner.registry.analyses)}")
        with self._store.publishing():
            self._load(planner)
            stocks = self._stocks(planner, [species])
            if len(stocks) != 1:
                raise InputError(f"Name one stock in place of '{species}': {', '.join(stock.key for stock in stocks)}.")
            runs = plan_runs([(analysis, stocks[0])], planner)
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
            _say_withheld(recalled)
            return recalled
        read = Inputs.now(self.root)

        from tope.plugins.engine.executor import DaskExecutor, Executor

        planner = self._planner()
        watched = read.along_with(self.root, planner.registry.file_patterns())
        with closing(DaskExecutor(scheduler) if scheduler else Executor()) as executor:
            _, written = self._report(planner, asked, executor, read)
        # What failed for want of memory, of Pango or of a plugin is worth another try.
        if not (written.lacks_pdf or planner.registry.broken or any(failure.may_pass for failure in written.failed)):
            last.keep(watched, written, self._store.shut_out)
        return written

    def watch(self, template: str | None = None, species: str | Sequence[str] = ()) -> Iterator[Written | InputError]:
        """Writes the HTML, and again after each change. An edit to `text/` alone needs no analysis or template."""
        from tope.plugins.engine.executor import Executor
        from tope.report.write import publish

        asked, drafts = _Asked(template, _listed(species), ["html"]), None
        planner = None
        seen = Inputs(OWN, {}, [])
        while True:
            now = states_of(self.root, seen.patterns, seen.states)
            changed = differences(seen.states, now)
            seen = replace(seen, states=now)
            if not changed:
                time.sleep(0.2)
                continue
            try:
                if planner and drafts and all(Path(name).match("text/*.md") for name in changed):
                    yield publish(planner, drafts, Executor(), self._store.shut_out, only_html=True)
                    continue
                drafts = None
                seen = read = Inputs.now(self.root)
                planner = self._planner()
                seen = read.along_with(self.root, planner.registry.file_patterns())
                drafts, written = self._report(planner, asked, Executor(), read)
                yield written
            except InputError as error:
                yield error

    def check(self) -> list["Verdict"]:
        """What is wrong with the warehouse and with each edition, if anything. It changes nothing."""
        from tope.editions.verify import verify

        return verify(self.root)

    def trace(self, name: str) -> str:
        """Where a stored value, or a whole run, came from."""
        from tope.plugins.engine.registry import Registry
        from tope.query.trace import trace

        with self._as_it_stands() as connection:
            return trace(connection, Registry().analyses, name)

    def diff(self, old: str, new: str = "current") -> "Result":
        """What changed between two editions. `current` is the project as it stands, after rerunning what is stale."""
        from tope.editions.compare import Side, changes
        from tope.plugins.engine.executor import Executor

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

    @contextmanager
    def _as_it_stands(self) -> Iterator["DuckDBPyConnection"]:
        from tope.editions.verify import warn_if_stale

        with self._store.reading() as connection:
            warn_if_stale(self._store)
            yield connection

    def _report(
        self, planner: "Planner", asked: "_Asked", executor: "Executor", read: Inputs
    ) -> tuple[list["Drafted"], Written]:
        from tope.editions import freeze as editions
        from tope.report import releases
        from tope.report.draft import Occasion, draft_reports, requested_reports
        from tope.report.write import publish
        from tope.reports.outline import outlines
        from tope.reports.prose import read_texts

        requests = requested_reports(planner, asked.template, asked.species, asked.formats)
        whole = [outlines(self.root, planner.registry)[request.template].each == "warehouse" for request in requests]
        if asked.effects and not any(whole):
            raise InputError("Only the grooming report shows effects. Run: tope report grooming --effects")
        if asked.edition is not None:
            editions.check_name(asked.edition)
            if asked.through:
                raise InputError("An edition holds all the data. Freeze it first, without --through.")
        if asked.public:
            releases.require_confirmed_programmes(planner)
        with self._store.publishing():
            stored = self._stored_runs() if asked.edition is not None else []
            self._load(planner)
            if asked.effects:
                from tope.warehouse.effects import record_effects

                record_effects(planner.plan(), self._store)
            stocks = [
                [planner.stock("all", "all")] if of_all else self._stocks(planner, request.species or ["all"])
                for request, of_all in zip(requests, whole, strict=True)
            ]
            self._refresh(planner, stored, executor)  # an edition also holds earlier commands' runs, made afresh
            occasion = Occasion(asked.edition, asked.through, asked.public)
            drafts = draft_reports(planner, self._store, list(zip(requests, stocks, strict=True)), occasion, executor)
        with self._store.publishing():  # the results are safe by now, whatever is wrong with the author's texts
            self._stocks(planner, [code for text in read_texts(self.root) for code in text.placing.species])
            audits = [file for one in drafts.screenings for file in releases.file_audit(self.root, one)]
            written = publish(planner, drafts.documents, executor, self._store.shut_out)
            written = replace(written, audits=audits)
            if asked.public:
                made = {one.name: one.screening.ledger.fingerprint() for one in drafts.documents if one.screening}
                rules = releases.policy_of(planner).fingerprint
                releases.retire_outdated(planner, rules, made, [*written.files, *written.data_folders])
            failed = list(dict.fromkeys(drafts.failed + written.failed))
            if asked.edition is not None:
                failed += self._freeze(planner, asked.edition, read, written)
        written = replace(written, failed=failed, withheld=drafts.withheld)
        _say_withheld(written)
        return drafts.documents, written

    def _freeze(self, planner: "Planner", edition: str, read: Inputs, written: Written) -> list[Failure]:
        from tope.editions.freeze import freeze

        if any(failure.kind == Kind.FILE for failure in written.failed):
            why = f"The edition {edition} was not frozen, since it would lack a report for good."
            return [Failure(Kind.FILE, "edition", why)]
        folder = freeze(planner, self._store, edition, read, [*written.files, *written.data_folders, *written.audits])
        log.info(f"The edition is in {folder}.")
        return []

    def _stored_runs(self) -> list[str]:
        if not self._store.fingerprint():
            return []
        with self._store.connect() as connection:
            return [run for (run,) in connection.execute("SELECT run FROM result.run").fetchall()]

    def _refresh(self, planner: "Planner", runs: Collection[str], executor: "Executor") -> None:
        """Brings up to date those of these runs whose analysis and stock the project still has."""
        from tope.load.update import still_offered
        from tope.plugins.engine.runner import plan_runs, run_all

        if runs:
            run_all(plan_runs(still_offered(planner, self._store, runs), planner), self._store, executor)

    def _planner(self) -> "Planner":
        from tope.settings.planner import Planner

        planner = Planner(self.root)
        planner.check_analyses()
        return planner

    def _load(self, planner: "Planner") -> bool:
        from tope.load.update import load

        return load(planner, self._store)

    def _stocks(self, planner: "Planner", names: Sequence[str]) -> list["Stock"]:
        from tope.load.update import stocks_named

        return stocks_named(planner, self._store, names)


def _say_withheld(written: Written) -> None:
    for cause in written.withheld:
        log.warning(cause)


def _listed(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)
