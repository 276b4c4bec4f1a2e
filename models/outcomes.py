"""What every model hands back: estimates, checks, and the two ways in which a fit can end without either."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Estimate:
    """A number with its standard error and 95% interval, where it has them.

    An end of the interval is infinite when the data set no limit on that side.
    """

    value: float
    se: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Check:
    """One test of a result. `message` is a whole sentence, which reports print when the check does not pass.

    A `warning` qualifies a result that still stands. An `error` means that the result should not be relied on.
    """

    name: str
    passed: bool
    message: str
    severity: Literal["warning", "error"] = "error"


class NotEnoughData(ValueError):
    """The data cannot support this fit. The message is a sentence that says what is lacking."""


class FitFailed(RuntimeError):
    """The fit found no usable optimum. The message is a sentence that names the cause."""
