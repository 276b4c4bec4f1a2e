"""A run as the warehouse's `result` schema keeps it."""

from dataclasses import asdict
from typing import Any

from tope.plugins.engine.analysis import Table
from tope.plugins.engine.run import Run
from tope.warehouse.results import PublishedTable, RunRecord


def record_of(run: Run) -> RunRecord:
    result = run.result
    summary = {
        "analysis": run.analysis.name,
        "stock": run.stock.key,
        "species_code": run.stock.species.code,
        "status": result.status,
        "reason": result.reason,
        "notes": result.notes,
        "settings": run.analysis.model_dump(mode="json"),
        "fingerprint": run.folder.name,
        "recipe": run.recipe,
    }
    values = [{"name": name, **asdict(value)} for name, value in result.values.items()]
    values += [
        {"name": name, "unit": why.unit, "withheld": why.reason}
        for name, why in result.withheld.items()
    ]
    rows: dict[str, list[dict[str, Any]]] = {
        "run": [summary],
        "input": [{"relation": name, "fingerprint": value} for name, value in run.inputs.items()],
        "value": values,
        "checks": [asdict(check) for check in result.checks],
    }
    return RunRecord(run.name, run.analysis.name, rows, _published(run))


def _published(run: Run) -> list[PublishedTable]:
    declared = run.analysis.published
    if declared is None:
        declared = dict.fromkeys(run.result.tables, Table("", {}))
    return [
        PublishedTable(name, run.folder / f"{name}.parquet", table.description, table.columns)
        for name, table in declared.items()
        if name in run.result.tables and len(run.result.tables[name].columns)
    ]
