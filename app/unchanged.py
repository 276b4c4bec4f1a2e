"""Answers a repeated `tope report` at once, from the sizes and times of files, before any heavy library is imported."""

import glob
import hashlib
import json
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import tope

OWN = ["tope.toml", "overrides.toml", "sql", "species", "templates"]
CODE = (".py", ".sql", ".toml", ".html", ".css", ".bib")


def signature(places: Iterable[Path], endings: tuple[str, ...] | str = "") -> str:
    """Changes whenever a file at or under one of these places is written, added or removed."""
    seen = []
    for place in places:
        walked = (Path(folder, name) for folder, _, names in os.walk(place) for name in names if name.endswith(endings))
        for file in [place] if place.is_file() else sorted(walked):
            with suppress(OSError):
                state = file.stat()
                seen.append((str(file), state.st_size, state.st_mtime_ns, state.st_ctime_ns, state.st_ino))
    return hashlib.sha256(repr(seen).encode()).hexdigest()


class Inputs:
    """All that a report is made from. `extracts` are the patterns of its data files, and `plugins` their packages."""

    def __init__(self, root: Path, extracts: list[str], plugins: list[str]) -> None:
        self.root, self.extracts, self.plugins = root, extracts, plugins

    def signature(self) -> str:
        """Of everything but the author's texts."""
        matches = {
            self.root / match
            for pattern in self.extracts
            for match in [pattern, *glob.glob(pattern, root_dir=self.root, recursive=True)]  # noqa: PTH207
        }
        # A shapefile or a database has companions of the same stem.
        beside = {other for file in matches for other in file.parent.glob(glob.escape(file.stem) + ".*")}
        installed = [
            (entry, Path(entry).stat().st_mtime_ns)
            for entry in sys.path
            if entry.endswith("-packages") and Path(entry).exists()
        ]
        code = signature([Path(tope.__file__).parent, *map(Path, self.plugins)], CODE)
        return (
            signature([*(self.root / name for name in OWN), *sorted(matches | beside)])
            + code
            + repr((installed, sys.path))
        )

    def texts(self) -> str:
        return signature([self.root / "text"])


class LastReport:
    """The record, in `.tope/`, of what one command wrote and what it was made from."""

    def __init__(self, root: Path, command: object) -> None:
        self.root = root
        self.file = root / ".tope" / "reported" / f"{hashlib.sha256(repr(command).encode()).hexdigest()[:16]}.json"

    def _outputs(self, files: list[Path]) -> str:
        folders = [file.with_name(f"{file.stem}-data") for file in files]
        return signature(
            [
                *files,
                *folders,
                *sorted([*self.root.glob("warehouse*.duckdb"), *self.root.glob("editions/*/edition.json")]),
            ]
        )

    def recall(self) -> tuple[list[Path], list[str]] | None:
        """The files and failures of the last time, if nothing has changed since."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            last = json.loads(self.file.read_text(encoding="utf-8"))
            inputs, files = Inputs(self.root, last["extracts"], last["plugins"]), [Path(file) for file in last["files"]]
            if [inputs.signature() + inputs.texts(), self._outputs(files)] == last["signatures"]:
                return files, last["failures"]
        return None

    def keep(self, inputs: Inputs, before: str, files: list[Path], failures: list[str]) -> None:
        """`before` is the inputs' signature from before the work began, so that an edit made meanwhile is noticed."""
        record = {
            "extracts": inputs.extracts,
            "plugins": inputs.plugins,
            "files": list(map(str, files)),
            "failures": failures,
        }
        self.file.parent.mkdir(exist_ok=True)
        self.file.write_text(json.dumps(record | {"signatures": [before, self._outputs(files)]}), encoding="utf-8")
