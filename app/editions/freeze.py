"""An edition is a frozen copy of a project: its extracts, settings, warehouse, results and reports."""

import json
import re
import shutil
from datetime import date
from importlib.metadata import entry_points, version
from pathlib import Path
from platform import python_version
from typing import TYPE_CHECKING, Any

import duckdb

from tope.editions import manifest as holdings
from tope.editions.manifest import Holdings, place_in_edition
from tope.settings.inputs import Inputs, extract_patterns, number_patterns
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.files import differences, files_under, names_matching, sha256, states_of
from tope.warehouse.privacy import restrict, shut_out_by
from tope.warehouse.software import fingerprint, libraries, software
from tope.warehouse.store import Store

if TYPE_CHECKING:
    from tope.settings.planner import Planner

FORMAT_VERSION = 2
RECORD = "edition.json"
WAREHOUSE = "warehouse.duckdb"
CURRENT = "current"  # the project as it stands, where an edition's name is wanted


def check_name(name: str) -> None:
    if not re.fullmatch(r"\w[\w.-]{0,60}", name, re.ASCII) or name == CURRENT:
        raise InputError(f"'{name}' cannot name an edition. Use letters, digits, dots and hyphens, as in 2026.")


def folder_of(root: Path, name: str) -> Path:
    known = sorted(path.parent.name for path in root.glob(f"editions/*/{RECORD}"))
    if name not in known:
        raise InputError(f"There is no edition '{name}'. {nearest(name, known)} tope report --edition NAME makes one.")
    return root / "editions" / name


def record_of(folder: Path) -> dict[str, Any]:
    damaged = InputError(f"editions/{folder.name}/{RECORD} is missing or damaged. Restore it from a backup.")
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        if record["format"] > FORMAT_VERSION:
            raise InputError(f"A newer tope made the edition {folder.name}. Upgrade tope to open it.")
        hashes = [record["hashes"][part] for part in ("inputs", "settings", "results")]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise damaged from None
    if "software" not in record or not all(isinstance(part, dict) for part in hashes):
        raise damaged
    return record


def results_in(connection: duckdb.DuckDBPyConnection) -> dict[str, str]:
    return dict(connection.execute("SELECT run, fingerprint FROM result.run ORDER BY 1").fetchall())


def freeze(planner: "Planner", store: Store, name: str, read: Inputs, reports: list[Path]) -> Path:
    """Call within `store.publishing`. `read` are the project's files as they were before the work began.

    An edition is never replaced; freezing the same thing again changes nothing.
    """
    root, folder = planner.root, planner.root / "editions" / name
    if changed := differences(read.states, states_of(root, read.patterns)):
        raise _changed_meanwhile(name, changed)
    if not store.is_as_written():
        raise _changed_meanwhile(name, [WAREHOUSE])
    extracts = names_matching(root, extract_patterns(root))
    files = {file: state.sha256 for file, state in read.states.items() if file != holdings.FILE}
    hashes = {"inputs": {file: files[file] for file in extracts}}
    hashes["settings"] = {file: files[file] for file in files if file not in extracts}
    with store.connect() as connection:
        hashes["results"] = results_in(connection)
    outputs = names_matching(root, [report.relative_to(root).as_posix() for report in reports])
    if folder.exists():
        _require_same(folder, hashes, outputs)
        return folder

    partial = store.scratch / "edition"
    for file, expected in files.items():
        if sha256(_copy(root, file, partial, 0)) != expected:
            raise _changed_meanwhile(name, [file])
    for file in outputs:
        _copy(root, file, partial, store.shut_out)
    shutil.copyfile(store.current() or store.published, partial / WAREHOUSE)
    restrict(partial / WAREHOUSE, store.shut_out)
    _holdings(planner, files).save(partial)

    hashes["files"] = {file.relative_to(partial).as_posix(): sha256(file) for file in files_under(partial)}
    record = {"format": FORMAT_VERSION, "frozen": str(date.today()), "software": fingerprint(software())}
    record |= {"versions": _versions(), "hashes": hashes}
    (partial / RECORD).write_text(json.dumps(record, indent=1), encoding="utf-8")
    folder.parent.mkdir(exist_ok=True)
    return _move_into_place(partial, folder)


def _changed_meanwhile(edition: str, files: list[str]) -> InputError:
    return InputError(
        f"{', '.join(files)} changed while the reports were being made, so the edition {edition} was not frozen. "
        "Run the command again."
    )


def _require_same(folder: Path, hashes: dict[str, dict[str, str]], outputs: list[str]) -> None:
    advice = f"The reports are in out/. Choose another name, or delete editions/{folder.name} if it was never used."
    frozen = record_of(folder)["hashes"] if (folder / RECORD).exists() else {}
    if any(frozen.get(part) != hashes[part] for part in hashes):
        raise InputError(f"The edition {folder.name} is frozen, and the project has changed since. {advice}")
    if lacking := [file for file in outputs if not (folder / file).exists()]:
        raise InputError(f"The edition {folder.name} is frozen without {lacking[-1]}, and is never added to. {advice}")


def _copy(root: Path, name: str, edition: Path, shut_out: int) -> Path:
    """The file itself is copied, never a link to it."""
    copy = edition / place_in_edition(name)
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(root / name, copy)
    restrict(copy, shut_out | shut_out_by([root / name], root))
    return copy


def _move_into_place(partial: Path, folder: Path) -> Path:
    """`editions/` may be a link to another disk. The edition appears there whole, or not at all."""
    beside = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(beside, ignore_errors=True)
    shutil.move(partial, beside)
    return beside.rename(folder)


def _holdings(planner: "Planner", files: dict[str, str]) -> Holdings:
    root = planner.root
    outside = [pattern for pattern in extract_patterns(root) if place_in_edition(pattern) != pattern]
    moved = planner.holdings.moved | {pattern: place_in_edition(pattern) for pattern in outside}
    needed = [file for file in names_matching(root, number_patterns(root)) if file in files]
    return Holdings(moved, {place_in_edition(file): files[file] for file in needed}, planner.plugins_in_load)


def _versions() -> dict[str, str]:
    plugins = {entry.dist.name: entry.dist.version for entry in entry_points(group="tope") if entry.dist}
    return libraries() | plugins | {"python": python_version(), "tope": version("tope")}
