"""A fisheries data warehouse that writes its own assessment reports. Start with `tope.open(folder)`."""

from os import PathLike
from typing import TYPE_CHECKING

from tope.warehouse.errors import InputError

if TYPE_CHECKING:
    from tope.project import Project

__all__ = ["InputError", "open"]


def open(folder: str | PathLike[str] = ".") -> "Project":
    """The project whose `tope.toml` is in this folder."""
    from tope.project import Project  # imported late, so that `tope --help` answers at once

    return Project(folder)
