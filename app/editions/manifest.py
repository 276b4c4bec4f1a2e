"""`extracts.json`: what an edition holds, so that a copy of it reads the same files, or says which is missing."""

import json
import logging
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from pathlib import Path, PurePath
from typing import Self

from tope.warehouse.errors import InputError
from tope.warehouse.files import names_matching, state_of

FILE = "extracts.json"
log = logging.getLogger("tope")


@dataclass(frozen=True)
class Holdings:
    moved: dict[str, str] = field(default_factory=dict)  # where the edition keeps each name from outside the project
    files: dict[str, str] = field(default_factory=dict)  # the hash of each extract and each file of settings
    plugins: list[str] = field(default_factory=list)  # those that gave the load rules, checks or species

    @classmethod
    def of(cls, root: Path) -> Self:
        """Empty for a project that did not come from an edition."""
        if not (root / FILE).exists():
            return cls()
        try:
            saved = json.loads((root / FILE).read_text(encoding="utf-8"))
            return cls(dict(saved["moved"]), dict(saved["files"]), list(saved["plugins"]))
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{FILE} is not tope's list of an edition's files. Restore it, or rename it.") from None

    def save(self, root: Path) -> None:
        (root / FILE).write_text(json.dumps(asdict(self), indent=1), encoding="utf-8")

    def place_of(self, pattern: str) -> str:
        return self.moved.get(pattern, pattern)

    def verify(self, root: Path, patterns: list[str], plugins: Collection[str]) -> None:
        """Refuses to do without anything that the edition's numbers came from. `patterns` name today's extracts."""
        if not self.files:
            return
        advice = f"To go on without it, take it out of {FILE}."
        for name in self.files:
            if not (root / name).is_file():
                raise InputError(f"{name} is missing, and the edition's numbers came from it. Restore it. {advice}")
        for plugin in self.plugins:
            if plugin not in plugins:
                raise InputError(f"The edition was loaded with the plugin {plugin}. Install it. {advice}")
        changed = [name for name, sha256 in self.files.items() if state_of(root / name).sha256 != sha256]
        changed += [name for name in names_matching(root, patterns) if name not in self.files]
        if changed:
            log.warning(f"These files are not as they were in the edition: {', '.join(changed)}.")
        for pattern, place in self.moved.items():
            if place in patterns:
                log.info(f"Reading {pattern} from the edition's copy, {place}.")


def place_in_edition(name: str) -> str:
    """A file's name, or a pattern, as it is within an edition. What lay outside the project is under `outside/`."""
    path = PurePath(name)
    if not path.anchor and ".." not in path.parts:
        return name
    parts = ["up" if part == ".." else part for part in path.parts]
    if path.anchor:
        parts[0] = "root" + "".join(filter(str.isalnum, path.anchor))
    return "/".join(["outside", *parts])
