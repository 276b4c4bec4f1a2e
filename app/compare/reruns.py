"""Reads a warehouse's values, and gets the same values from other data or other settings."""

from dataclasses import dataclass

import duckdb
import pandas as pd

from tope.plugins import Analysis, Result, Run, Stock
from tope.plugins.engine import cache
from tope.plugins.engine.executor import Executor
from tope.plugins.engine.runner import plan_runs, run_all
from tope.settings.planner import Planner
from tope.sql_files import read_sql
from tope.warehouse.plan import Plan
from tope.warehouse.rebuilds import rebuilt
from tope.warehouse.software import fingerprint
from tope.warehouse.store import Store


def stored_values(connection: duckdb.DuckDBPyConnection) -> pd.DataFrame:
    return connection.execute(read_sql(__file__, "stored_values")).df()


@dataclass(frozen=True)
class Reruns:
    """Runs analyses on other warehouses, which share the cache of the project's `store`."""

    store: Store
    executor: Executor

    def values(
        self, plan: Plan, planner: Planner, wanted: pd.DataFrame, purpose: str
    ) -> pd.DataFrame:
        """The values of some runs, on this plan's warehouse and with this planner's settings.

        `wanted` has the columns `run`, `analysis`, `stock` and `species_code`.
        """
        distinct = wanted[["analysis", "stock", "species_code"]].drop_duplicates()
        asked = [
            (run.analysis, planner.stock(run.stock, run.species_code))
            for run in distinct.itertuples()
        ]
        runs = plan_runs(asked, planner)
        with rebuilt(self.store, plan, purpose) as other_store:
            run_all(runs, other_store, self.executor)
            with other_store.connect() as connection:
                values = stored_values(connection)
        return values[values.run.isin(wanted.run)]

    def as_run(self, comparison: Analysis, stock: Stock, result: Result) -> Run:
        """Stores a result that was made outside the runner, so that a report can draw it."""
        run = Run(comparison, stock, result=result)
        run.folder = self.store.results / cache.file_name(run.name) / fingerprint(result.to_json())
        if not run.folder.exists():
            cache.save(result, run.folder)
        return run
