"""The files that a project is made from, which tope watches, freezes in an edition, and never writes over."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from tope.editions.manifest import Holdings
from tope.warehouse.files import State, names_matching, state_of, states_of

OWN = ["tope.toml", "overrides.toml", "extracts.json", "sql", "species", "templates", "text"]
SETTINGS = [  # those of a project's own files that its numbers rest on
    "tope.toml",
    "overrides.toml",
    "extracts.json",
    "sql/*.sql",
    "sql/views/*.sql",
    "sql/rules/*.sql",
    "sql/checks/*.sql",
    "species/*.toml",
]


@dataclass(frozen=True)
class Inputs:
    """The files that `patterns` name, as they were at one time."""

    patterns: list[str]
    states: dict[str, State]
    extracts: list[str]

    @classmethod
    def now(cls, root: Path) -> Self:
        """Take these before reading any of the files, so that an edit made meanwhile shows afterwards."""
        before_reading = state_of(root / "tope.toml")
        patterns = input_patterns(root)
        states = states_of(root, patterns) | {"tope.toml": before_reading}
        return cls(patterns, states, names_matching(root, extract_patterns(root)))

    def along_with(self, root: Path, patterns: list[str]) -> Self:
        return replace(self, patterns=self.patterns + patterns, states=states_of(root, patterns) | self.states)


def extract_patterns(root: Path) -> list[str]:
    """The names of the sources' files, with their wildcards. A wrong key is left for the planner to name."""
    from tope.warehouse.settings import as_list

    sources = _table(_settings(root), "sources")
    given = [_table(sources, name).get(key, []) for name in sources for key in ("file", "corrections")]
    holdings = Holdings.of(root)
    return [holdings.place_of(str(pattern)) for patterns in given for pattern in as_list(patterns) if pattern]


def number_patterns(root: Path) -> list[str]:
    """All that the numbers rest on."""
    return [*SETTINGS, *extract_patterns(root)]


def input_patterns(root: Path) -> list[str]:
    """All that the reports rest on."""
    project = _table(_settings(root), "project")
    images = [str(project[key]) for key in ("logo", "cover") if project.get(key)]
    return [*OWN, *images, *extract_patterns(root)]


def _settings(root: Path) -> dict[str, Any]:
    from tope.warehouse.settings import read_toml

    return read_toml(root / "tope.toml")


def _table(settings: dict[str, Any], key: str) -> dict[str, Any]:
    return settings[key] if isinstance(settings.get(key), dict) else {}
