"""Finds an edition's folder by its name, and reads its record, `edition.json`."""

import json
import re
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from tope.warehouse.errors import InputError, nearest

FORMAT_VERSION = 2
RECORD = "edition.json"
WAREHOUSE = "warehouse.duckdb"
CURRENT = "current"  # the project as it stands, where an edition's name is wanted


def check_name(name: str) -> None:
    if name == CURRENT or not re.fullmatch(r"\w[\w.-]{0,60}", name, re.ASCII):
        raise InputError(
            f"'{name}' cannot name an edition. Use letters, digits, dots and hyphens, as in 2026."
        )


def folder_of(root: Path, name: str) -> Path:
    editions = sorted(path.parent.name for path in root.glob(f"editions/*/{RECORD}"))
    if name not in editions:
        raise InputError(
            f"There is no edition '{name}'. {nearest(name, editions)} "
            "tope report --edition NAME makes one."
        )
    return root / "editions" / name


def record_of(folder: Path) -> dict[str, Any]:
    damaged = InputError(
        f"editions/{folder.name}/{RECORD} is missing or damaged. Restore it from a backup."
    )
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        if record["format"] > FORMAT_VERSION:
            raise InputError(
                f"A newer tope made the edition {folder.name}. Upgrade tope to open it."
            )
        hashes = [record["hashes"][part] for part in ("inputs", "settings", "results")]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise damaged from None
    if "software" not in record or not all(isinstance(part, dict) for part in hashes):
        raise damaged
    return record


def results_in(connection: DuckDBPyConnection) -> dict[str, str]:
    """The fingerprint of each run, as the record lists them."""
    return dict(connection.execute("SELECT run, fingerprint FROM result.run ORDER BY 1").fetchall())
