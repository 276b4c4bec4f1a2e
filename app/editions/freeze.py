"""Makes an edition: a copy of a project's extracts, settings, warehouse, results and reports."""

import json
import shutil
from datetime import date
from importlib.metadata import entry_points, version
from pathlib import Path
from platform import python_version

from tope.editions.folders import FORMAT_VERSION, RECORD, WAREHOUSE, record_of, results_in
from tope.editions.manifest import MANIFEST, Manifest, place_in_edition
from tope.settings.inputs import Inputs, extract_patterns, number_patterns
from tope.settings.planner import Planner
from tope.warehouse.errors import InputError
from tope.warehouse.files import differences, files_under, names_matching, sha256, states_of
from tope.warehouse.privacy import restrict, shut_out_by
from tope.warehouse.software import fingerprint, libraries, software
from tope.warehouse.store import Store

Hashes = dict[str, str]  # by the name of a file or a run


def freeze(planner: Planner, store: Store, name: str, inputs: Inputs, reports: list[Path]) -> Path:
    """Call within `store.publishing`. `inputs` are the files as they were before the work began.

    An edition is never replaced; freezing the same thing again changes nothing.
    """
    root = planner.root
    folder = root / "editions" / name
    changed = differences(inputs.states, states_of(root, inputs.patterns))
    if changed:
        raise _changed_meanwhile(name, changed)
    if not store.is_as_written():
        raise _changed_meanwhile(name, [WAREHOUSE])

    files = {file: state.sha256 for file, state in inputs.states.items() if file != MANIFEST}
    hashes = _hashes(root, store, files)
    outputs = names_matching(root, [report.relative_to(root).as_posix() for report in reports])
    if folder.exists():
        _require_same(folder, hashes, outputs)
        return folder

    unfinished = store.scratch / "edition"
    for file, expected in files.items():
        copy = _copy(root, file, unfinished, shut_out=0)
        if sha256(copy) != expected:
            raise _changed_meanwhile(name, [file])
    for file in outputs:
        _copy(root, file, unfinished, store.shut_out)
    shutil.copyfile(store.current() or store.published, unfinished / WAREHOUSE)
    restrict(unfinished / WAREHOUSE, store.shut_out)
    _manifest(planner, files).save(unfinished)
    _write_record(unfinished, hashes)
    return _move_into_place(unfinished, folder)


def _hashes(root: Path, store: Store, files: Hashes) -> dict[str, Hashes]:
    extracts = names_matching(root, extract_patterns(root))
    with store.connect() as connection:
        results = results_in(connection)
    return {
        "inputs": {file: files[file] for file in extracts},
        "settings": {file: files[file] for file in files if file not in extracts},
        "results": results,
    }


def _changed_meanwhile(edition: str, files: list[str]) -> InputError:
    return InputError(
        f"{', '.join(files)} changed while the reports were being made, "
        f"so the edition {edition} was not frozen. Run the command again."
    )


def _require_same(folder: Path, hashes: dict[str, Hashes], outputs: list[str]) -> None:
    name = folder.name
    advice = (
        "The reports are in out/. "
        f"Choose another name, or delete editions/{name} if it was never used."
    )
    frozen = record_of(folder)["hashes"] if (folder / RECORD).exists() else {}
    if any(frozen.get(part) != hashes[part] for part in hashes):
        raise InputError(
            f"The edition {name} is frozen, and the project has changed since. {advice}"
        )
    lacking = [file for file in outputs if not (folder / file).exists()]
    if lacking:
        raise InputError(
            f"The edition {name} is frozen without {lacking[-1]}, and is never added to. {advice}"
        )


def _copy(root: Path, name: str, edition: Path, shut_out: int) -> Path:
    """The file itself is copied, never a link to it."""
    copy = edition / place_in_edition(name)
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(root / name, copy)
    restrict(copy, shut_out | shut_out_by([root / name], root))
    return copy


def _manifest(planner: Planner, files: Hashes) -> Manifest:
    root = planner.root
    moved = dict(planner.manifest.moved)
    for pattern in extract_patterns(root):
        if place_in_edition(pattern) != pattern:
            moved[pattern] = place_in_edition(pattern)
    needed = [file for file in names_matching(root, number_patterns(root)) if file in files]
    hashes = {place_in_edition(file): files[file] for file in needed}
    return Manifest(moved, hashes, planner.plugins_in_load)


def _write_record(edition: Path, hashes: dict[str, Hashes]) -> None:
    every_file = {
        file.relative_to(edition).as_posix(): sha256(file) for file in files_under(edition)
    }
    record = {
        "format": FORMAT_VERSION,
        "frozen": str(date.today()),
        "software": fingerprint(software()),
        "versions": _versions(),
        "hashes": hashes | {"files": every_file},
    }
    (edition / RECORD).write_text(json.dumps(record, indent=1), encoding="utf-8")


def _versions() -> dict[str, str]:
    packages = [entry.dist for entry in entry_points(group="tope") if entry.dist]
    plugins = {package.name: package.version for package in packages}
    return libraries() | plugins | {"python": python_version(), "tope": version("tope")}


def _move_into_place(unfinished: Path, folder: Path) -> Path:
    """`editions/` may be a link to another disk. The edition appears there whole, or not at all."""
    folder.parent.mkdir(exist_ok=True)
    beside = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(beside, ignore_errors=True)
    shutil.move(unfinished, beside)
    return beside.rename(folder)
