"""Results on disk, by fingerprint: a folder for each, holding JSON and Parquet. All of it is safe to delete."""

import json
import re
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd

from tope.models.outcomes import Check
from tope.plugins.result import Figure, Result, Value, Withheld
from tope.warehouse.lineage import fingerprint

KEPT = 10  # results kept for each run, so that undoing a change to the settings costs nothing


def file_name(name: str) -> str:
    """A name that is safe in a path on any system, and that no other name shares."""
    safe = re.sub(r"[^\w.-]+", "_", name, flags=re.ASCII).strip(".")[:80]
    return safe if safe == name else f"{safe}-{fingerprint(name)[:6]}"


def save(result: Result, folder: Path) -> None:
    partial = folder.with_name(f"{folder.name}.partial")
    for stale in (partial, folder):
        shutil.rmtree(stale, ignore_errors=True)
    partial.mkdir(parents=True)
    for name, table in result.tables.items():
        table.to_parquet(partial / f"{name}.parquet", index=False)
    described = asdict(replace(result, tables={}, figures={}, shows={}))
    described |= {"tables": list(result.tables), "figures": {n: asdict(figure) for n, figure in result.figures.items()}}
    (partial / "result.json").write_text(json.dumps(described, default=lambda number: number.item()))
    partial.rename(folder)

    others = sorted((path for path in folder.parent.iterdir() if path.is_dir()), key=lambda path: path.stat().st_mtime)
    for old in others[:-KEPT]:
        shutil.rmtree(old, ignore_errors=True)


def load(folder: Path) -> Result | None:
    """None if the folder is missing or damaged."""
    try:
        saved = json.loads((folder / "result.json").read_text())
        saved["values"] = {name: Value(**value) for name, value in saved["values"].items()}
        saved["tables"] = {name: pd.read_parquet(folder / f"{name}.parquet") for name in saved["tables"]}
        saved["checks"] = [Check(**check) for check in saved["checks"]]
        saved["figures"] = {name: Figure(**figure) for name, figure in saved["figures"].items()}
        for part in ("withheld", "withheld_tables"):
            saved[part] = {name: Withheld(**why) for name, why in saved[part].items()}
        return Result(**saved)
    except (OSError, ValueError, KeyError, TypeError):
        return None
