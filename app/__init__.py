"""A fisheries data warehouse that writes its own assessment reports.

Start with `tope.open(folder)`.
"""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

from tope.warehouse.errors import InputError

if TYPE_CHECKING:
    from tope.project import Project

__all__ = ["InputError", "init", "open"]


def init(folder: str | PathLike[str] = ".", files: Sequence[str | PathLike[str]] = ()) -> "Project":
    """Starts a project in this folder, or adds to it, with a source for each table in the files."""
    from tope.initialise.add_sources import add_sources

    add_sources(folder, files)
    return open(folder)


def open(folder: str | PathLike[str] = ".") -> "Project":
    """The project whose `tope.toml` is in this folder."""
    from tope.project import Project  # imported late, so that `tope --help` answers at once

    return Project(folder)
