"""An edition is a frozen copy of a project: its extracts, settings, warehouse, results and reports."""

import json
import re
import shutil
from datetime import date
from importlib.metadata import requires, version
from pathlib import Path
from platform import python_version
from typing import Any

import tope
from tope.planning import Planner
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.lineage import code_fingerprint, fingerprint
from tope.warehouse.raw import plan_files, sha256
from tope.warehouse.readers.containers import companions
from tope.warehouse.store import Store, connect

FORMAT_VERSION = 1
RECORD = "edition.json"
OWN_FILES = ["tope.toml", "overrides.toml", "sql", "species", "text", "templates"]
CURRENT = "current"  # the project as it stands, where an edition's name is wanted


def software() -> str:
    """A hash of the code that turns extracts into numbers."""
    package = Path(tope.__file__).parent
    return code_fingerprint(*(package / name for name in ("sql", "warehouse", "models", "figures", "plugins")))


def check_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w.-]{0,60}", name, re.ASCII) or name == CURRENT:
        raise InputError(f"'{name}' cannot name an edition. Use letters, digits, dots and hyphens, as in 2026.")


def folder_of(root: Path, name: str) -> Path:
    known = sorted(path.parent.name for path in root.glob(f"editions/*/{RECORD}"))
    if name not in known:
        raise InputError(f"There is no edition '{name}'. {nearest(name, known)} tope report --edition NAME makes one.")
    return root / "editions" / name


def record_of(folder: Path) -> dict[str, Any]:
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        newer = record["format"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        raise InputError(f"editions/{folder.name}/{RECORD} is damaged. Restore it from a backup.") from None
    if newer:
        raise InputError(f"A newer tope made the edition {folder.name}. Upgrade tope to open it.")
    return record


def freeze(planner: Planner, store: Store, name: str, reports: list[Path]) -> Path:
    """Call within `store.publishing`. An edition is never replaced; freezing the same thing again changes nothing."""
    root, warehouse = planner.root, store.current() or store.published
    inputs = plan_files(planner.plan())
    own = [file for top in OWN_FILES for file in [root / top, *sorted((root / top).rglob("*"))] if file.is_file()]
    hashes = {"inputs": {file: sha256(path) for file, path in inputs.items()}}
    hashes["settings"] = {file.relative_to(root).as_posix(): sha256(file) for file in own}
    with connect(warehouse) as connection:
        hashes["results"] = dict(connection.execute("SELECT run, fingerprint FROM result.run ORDER BY 1").fetchall())

    folder = root / "editions" / name
    if folder.exists():
        if (folder / RECORD).exists() and fingerprint(record_of(folder)["hashes"]) == fingerprint(hashes):
            return folder
        raise InputError(
            f"The edition {name} is frozen, and the project has changed since. The reports are in out/. "
            f"Choose another name, or delete editions/{name} if it was never used."
        )
    partial = store.draft.parent / "edition"
    images = [root / image for image in (planner.config.project.logo, planner.config.project.cover) if image]
    inside = [path for file, path in inputs.items() if not Path(file).is_absolute() and ".." not in Path(file).parts]
    for file in [*own, *images, *inside, *(other for path in inside for other in companions(path)), *reports]:
        copy = partial / file.relative_to(root)
        copy.parent.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if file.is_dir() else shutil.copyfile)(file, copy)
    shutil.copyfile(warehouse, partial / "warehouse.duckdb")
    libraries = [re.split(r"[^\w.-]", line)[0] for line in requires("tope") or [] if "extra ==" not in line]
    versions = {"python": python_version()} | {library: version(library) for library in ["tope", *libraries]}
    record = {"format": FORMAT_VERSION, "frozen": str(date.today()), "software": software(), "versions": versions}
    (partial / RECORD).write_text(json.dumps(record | {"hashes": hashes}, indent=1), encoding="utf-8")
    folder.parent.mkdir(exist_ok=True)
    return partial.rename(folder)
