"""Which runs stand where in a paper. Templates call these as `layouts.paper`."""

from collections.abc import Mapping

from tope.plugins.engine.confidentiality.screen import PublicRun
from tope.plugins.engine.run import Run

Runs = Mapping[str, Run]


def in_chapter(runs: Runs, chapter: str) -> list[Run]:
    return [run for run in runs.values() if run.analysis.chapter == chapter]


def with_results(runs: Runs) -> list[Run]:
    return [run for run in runs.values() if run.result.status == "ok"]


def in_appendices(runs: Runs) -> list[Run]:
    """The appendices about the data come last."""
    return sorted(with_results(runs), key=lambda run: run.analysis.chapter == "data")


def in_summary(runs: Runs) -> list[Run]:
    return [run for run in runs.values() if not _is_lacking(run)]


def lacking(runs: Runs) -> list[Run]:
    """Those that had no data or settings to work with."""
    return [run for run in runs.values() if _is_lacking(run)]


def _is_lacking(run: Run) -> bool:
    is_confidential = isinstance(run, PublicRun) and bool(run.withheld)
    return run.result.status != "ok" and not run.result.failures and not is_confidential
