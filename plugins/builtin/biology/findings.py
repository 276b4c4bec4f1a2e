"""A result that is built up from several fits, any of which may lack data or fail."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeVar

import pandas as pd

from tope.models.inference import Significance
from tope.models.outcomes import Check, Estimate, FitFailed, NotEnoughData
from tope.models.phrases import capital
from tope.plugins.engine.result import Figure, Result, Shows, Value


class HasChecks(Protocol):
    @property
    def checks(self) -> tuple[Check, ...]: ...


Fit = TypeVar("Fit", bound=HasChecks)


@dataclass
class Findings:
    """The parts of a `Result`. A check whose name starts with `fit.` says why an estimate is absent.

    A table that `shows` leaves out holds only data, or only fits that no check can withhold.
    """

    values: dict[str, Value] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    shows: dict[str, Shows] = field(default_factory=dict)

    def attempt(
        self, name: str, subject: str, fit: Callable[[], Fit], essential: bool = False, spoils: tuple[str, ...] = ()
    ) -> Fit | None:
        """The fit, or else None with the reason. Only an `essential` one fails the run.

        `spoils` names the values that come from the fit, which its failed checks withhold.
        """
        try:
            fitted = reliable(fit())
        except (NotEnoughData, FitFailed) as why:
            absent = Check(f"fit.{name}", False, f"There is no estimate of {subject}. {why}", "warning")
            if isinstance(why, FitFailed) and (essential or spoils):
                absent = replace(absent, severity="error" if essential else "withhold", spoils=spoils)
            self.checks.append(absent)
            return None
        self.checks += [of_part(check, name, capital(subject), spoils) for check in fitted.checks]
        return fitted

    def add_test(self, name: str, test: Significance) -> None:
        """Fish that all came from one tow give no test."""
        if not math.isnan(test.p):
            self.values |= {f"{name}_statistic": Value(test.statistic), f"{name}_p": Value(test.p)}

    def add_rows(self, name: str, rows: pd.DataFrame) -> None:
        self.tables[name] = pd.concat([self.tables.get(name), rows], ignore_index=True)

    def add_details(self, details: "Findings") -> None:
        """Takes in what only a full report shows. Its cautions go in the table `remarks`, which that report prints."""
        self.values |= details.values
        self.tables |= details.tables
        self.figures |= details.figures
        self.shows |= details.shows
        remarks = [check.message for check in details.checks if not check.passed] + details.notes
        self.tables["remarks"] = pd.DataFrame({"remark": pd.Series(remarks, dtype=str)})

    def result(self) -> Result:
        """With no values, the result is the reasons why there are none. Its tables stay, for other analyses."""
        shows = {name: self.shows.get(name, Shows()) for name in self.tables}
        if self.values:
            return Result(self.values, self.tables, self.checks, self.figures, self.notes, shows=shows)
        reasons = [check for check in self.checks if not check.passed and check.name.startswith("fit.")]
        result = Result(tables=self.tables, checks=reasons, notes=self.notes, shows=shows)
        if result.why_withheld:
            return replace(
                result, status="failed" if result.failures else "not_enough_data", reason=result.why_withheld
            )
        lack = " ".join(check.message for check in reasons)
        return replace(result, checks=[], status="not_enough_data", reason=lack)


def of_part(check: Check, name: str, subject: str, spoils: tuple[str, ...]) -> Check:
    """A check of one fit among several, which withholds only the values that come from that fit."""
    check = replace(check, name=f"{check.name}.{name}", message=f"{subject}: {check.message}")
    return check if check.severity == "warning" else replace(check, spoils=spoils)


def reliable(fit: Fit) -> Fit:
    """The fit, unless it fails a check of severity error. Too few fish is a lack of data, and not a failure."""
    errors = [check for check in fit.checks if not check.passed and check.severity == "error"]
    for check in errors:
        if check.name == "sample_size":
            raise NotEnoughData(f"{check.message.removesuffix('.')}, which is too few.")
    if errors:
        raise FitFailed(" ".join(check.message for check in errors))
    return fit


def stacked(tables: Mapping[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """One table, with each part's key in a first column."""
    return pd.concat(tables, names=[column]).reset_index(column).reset_index(drop=True)


def estimate_of(value: Value) -> Estimate:
    """A stored value as the input of another model."""
    return Estimate(value.estimate, value.se, value.lower, value.upper)


def estimate_table(estimates: Mapping[str, Estimate], column: str) -> pd.DataFrame:
    """A row for each name, with estimate, lower and upper."""
    rows = [(name, one.value, one.lower, one.upper) for name, one in estimates.items()]
    return pd.DataFrame(rows, columns=[column, "estimate", "lower", "upper"]).astype({"lower": float, "upper": float})
