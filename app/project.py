"""A project: a folder with a `tope.toml`. Its verbs are those of the command line."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.store import InUseError, Store
from tope.workbench import Parameters, ask

if TYPE_CHECKING:
    from pandas import DataFrame

    from tope.planning import Planner
    from tope.plugins import Result, Stock

log = logging.getLogger("tope")


@dataclass(frozen=True)
class Written:
    """The files that `report` wrote, and a sentence for each fit, check or step that failed."""

    files: list[Path]
    failures: list[str]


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
        with self._store.publishing():
            return self._load(self._planner())

    def sql(self, query: str, parameters: Parameters = None, dialect: str | None = None) -> "DataFrame":
        """The rows of a read-only query, or of a saved one, from the warehouse as it stands."""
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
        effects: bool = False,
    ) -> Written:
        """Loads and runs whatever is stale, then renders to `out/`. With no template, the reports in `tope.toml`."""
        from tope.reporting import requested_reports, write_reports
        from tope.reports.outline import outlines

        planner = self._planner()
        requests = requested_reports(planner, template, _listed(species), _listed(formats))
        whole = [outlines(self.root)[request.template].each == "warehouse" for request in requests]
        if effects and not any(whole):
            raise InputError("Only the grooming report shows effects. Run: tope report grooming --effects")
        with self._store.publishing():
            self._load(planner)
            if effects:
                from tope.warehouse.effects import record_effects

                record_effects(planner.plan(), self._store)
            stocks = [
                [planner.stock("all", "all")] if of_all else self._stocks(planner, request.species or ["all"])
                for request, of_all in zip(requests, whole, strict=True)
            ]
            return Written(*write_reports(planner, self._store, list(zip(requests, stocks, strict=True))))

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
        return [planner.stock(key, code) for key, code in dict.fromkeys(chosen)]


def _listed(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)
