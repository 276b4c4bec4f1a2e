"""A result that is built up from several fits, any of which may lack data or fail."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeVar

import pandas as pd

from tope.models.inference import Significance
from tope.models.outcomes import Check, Estimate, FitFailed, NotEnoughData
from tope.plugins.phrases import capital
from tope.plugins.result import Figure, Result, Value


class HasChecks(Protocol):
    @property
    def checks(self) -> tuple[Check, ...]: ...


Fit = TypeVar("Fit", bound=HasChecks)


@dataclass
class Findings:
    """The parts of a `Result`. A check whose name starts with `fit.` says why an estimate is absent."""

    values: dict[str, Value] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def attempt(self, name: str, subject: str, fit: Callable[[], Fit], essential: bool = False) -> Fit | None:
        """The fit if it passes its checks, or else None with the reason. Only an `essential` one fails the run."""
        try:
            fitted = reliable(fit())
        except (NotEnoughData, FitFailed) as why:
            failed = essential and isinstance(why, FitFailed)
            message = f"There is no estimate of {subject}. {why}"
            self.checks.append(Check(f"fit.{name}", False, message, "error" if failed else "warning", spoils=()))
            return None
        self.checks += [
            replace(check, name=f"{check.name}.{name}", message=f"{capital(subject)}: {check.message}")
            for check in fitted.checks
        ]
        return fitted

    def add_test(self, name: str, test: Significance) -> None:
        self.values |= {f"{name}_statistic": Value(test.statistic), f"{name}_p": Value(test.p)}

    def add_rows(self, name: str, rows: pd.DataFrame) -> None:
        self.tables[name] = pd.concat([self.tables.get(name), rows], ignore_index=True)

    def add_details(self, details: "Findings") -> None:
        """Takes in what only a full report shows. Its cautions go in the table `remarks`, which that report prints."""
        self.values |= details.values
        self.tables |= details.tables
        self.figures |= details.figures
        remarks = [check.message for check in details.checks if not check.passed] + details.notes
        self.tables["remarks"] = pd.DataFrame({"remark": pd.Series(remarks, dtype=str)})

    def result(self) -> Result:
        """With no values, the result is the reasons why there are none. Its tables stay, for other analyses."""
        if self.values:
            return Result(self.values, self.tables, self.checks, self.figures, self.notes)
        reasons = [check for check in self.checks if not check.passed and check.name.startswith("fit.")]
        outcome = Result.failed if any(check.severity == "error" for check in reasons) else Result.not_enough_data
        return replace(outcome(" ".join(check.message for check in reasons), self.notes), tables=self.tables)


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
