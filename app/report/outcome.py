"""What `tope report` hands back."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path


class Kind(StrEnum):
    RESULT = "result"  # a fit or a check failed
    TEXT = "text"  # the author's prose has no place, or claims what the data do not support
    ERROR = "error"  # an analysis stopped on an error
    FIGURE = "figure"  # a figure could not be drawn
    FILE = "file"  # a report could not be written


@dataclass(frozen=True)
class Failure:
    kind: Kind
    what: str  # the run, file or report
    why: str  # a sentence

    @property
    def may_pass(self) -> bool:
        """Whether it is worth another try with the same inputs, as when memory ran out."""
        return self.kind in (Kind.ERROR, Kind.FIGURE, Kind.FILE)

    def __str__(self) -> str:
        return f"{self.what}: {self.why}" if self.kind in (Kind.RESULT, Kind.ERROR) else self.why


@dataclass(frozen=True)
class Written:
    """The files that `report` wrote, and each fit, check or step that failed."""

    files: list[Path]
    failed: list[Failure]
    withheld: list[str] = field(default_factory=list)  # each cause for which a number is not given, with its remedy
    lacks_pdf: bool = False  # for want of Pango
    audits: list[Path] = field(default_factory=list)  # of a public release; they are confidential

    @property
    def data_folders(self) -> list[Path]:
        """Those that hold the rows behind the reports' figures and long tables."""
        folders = {file.with_name(f"{file.stem}-data") for file in self.files}
        return sorted(folder for folder in folders if folder.is_dir())

    @property
    def failures(self) -> list[str]:
        """A sentence for each failure."""
        return [str(failure) for failure in self.failed]
