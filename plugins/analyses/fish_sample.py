"""What the analyses of individual fish share: choosing one kind of sample, and fitting each sex by itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, Literal, Protocol, TypeVar

import pandas as pd

from tope.models.outcomes import Check, Estimate, FitFailed, NotEnoughData
from tope.plugins.analysis import Analysis, Setting
from tope.plugins.phrases import SEXES, capital, counted, listed, span
from tope.plugins.result import Result, Value
from tope.plugins.stock import Stock
from tope.warehouse.settings import Texts

UNSTATED = "unstated"
FISH = "sex, year, programme, sample_type, length_measure"  # the columns of stock_fish that `select` needs


class Checked(Protocol):
    @property
    def n(self) -> float: ...
    @property
    def checks(self) -> tuple[Check, ...]: ...


Fit = TypeVar("Fit", bound=Checked)


@dataclass
class Sample:
    """The fish that an analysis uses, with a note for each kind that it left out."""

    fish: pd.DataFrame
    notes: list[str] = field(default_factory=list)

    @property
    def length_label(self) -> str:
        return length_label(self.fish)

    def described(self, stock: Stock) -> str:
        """For a caption: which fish, and when."""
        programmes = sorted(set(self.fish.programme) - {UNSTATED})
        origin = f" from {listed(programmes)} samples" if programmes else ""
        return f"{stock.species.label}{origin}, {span(self.fish.year)} ({len(self.fish):,} fish)"


@dataclass
class BySex(Generic[Fit]):
    """The fits that passed their checks. A sex with none has a check that says why."""

    fits: dict[str, Fit] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)

    def values(self, estimates: Callable[[Fit], Mapping[str, Estimate]], units: Mapping[str, str]) -> dict[str, Value]:
        """The estimates named in `units`, as `<name>.<sex>`, and each sex's sample size as `n.<sex>`."""
        values = {}
        for sex, fit in self.fits.items():
            values[f"n.{sex}"] = Value(int(fit.n), "fish")
            found = estimates(fit)
            values |= {f"{name}.{sex}": Value.of(found[name], unit) for name, unit in units.items() if name in found}
        return values

    def stacked(self, table: Callable[[Fit], pd.DataFrame]) -> pd.DataFrame:
        """One table from each fit, with a column for sex."""
        tables = {sex: table(fit) for sex, fit in self.fits.items()}
        return pd.concat(tables, names=["sex"]).reset_index("sex").reset_index(drop=True)

    def no_result(self, notes: list[str]) -> Result:
        """For when no sex has a fit."""
        reasons = [check for check in self.checks if not check.passed and check.name.startswith("fit.")]
        outcome = Result.failed if any(check.severity == "error" for check in reasons) else Result.not_enough_data
        return outcome(" ".join(check.message for check in reasons), notes)


class FishAnalysis(Analysis):
    min_fish: int = Setting(20, "Fewest fish of one sex to fit.", ge=5)
    programmes: list[Literal["research", "observer", "commercial", "unstated"]] = Setting(
        [], "Programmes to pool. By default one: research if it has enough fish, or else the largest."
    )
    sample_types: list[Literal["unsorted", "retained", "discarded", "selected", "unstated"]] = Setting(
        [], "Sample types to pool. By default one: unsorted if it has enough fish, or else the largest."
    )
    length_measures: Texts = Setting([], "Length measures to pool. By default one: the species' own, or the commonest.")

    def select(self, stock: Stock, fish: pd.DataFrame, needed: str, sexed: bool = True) -> Sample:
        """One kind of sample, unless the settings pool several. `needed` says what the fish have: "an age"."""
        if fish.empty:
            raise NotEnoughData(f"No fish of this stock has {needed}.")
        sample = Sample(fish)
        kinds = [
            ("programme", "programmes", self.programmes, "research"),
            ("sample_type", "sample_types", self.sample_types, "unsorted"),
            ("length_measure", "length_measures", self.length_measures, stock.species.length_measure),
            ("stage_key", None, [], None),
        ]
        for column, setting, wanted, preferred in kinds:
            if column in fish:
                sample.fish, notes = one_kind(sample.fish, column, setting, wanted, preferred, self.min_fish)
                sample.notes += notes
        if sexed and (unsexed := int((sample.fish.sex == "U").sum())):
            sample.fish = sample.fish[sample.fish.sex != "U"]
            sample.notes.append(f"The analysis left out {unsexed:,} fish of unknown sex.")
        return sample

    def fit_by_sex(self, fish: pd.DataFrame, fit: Callable[[pd.DataFrame], Fit], sexes: str = "FM") -> BySex[Fit]:
        """A fit that fails a check of severity error is withheld, so that it cannot pass for a result."""
        by_sex: BySex[Fit] = BySex()
        for sex in sexes:
            rows, no_estimate = fish[fish.sex == sex], f"There is no estimate for {SEXES[sex]}."
            try:
                if len(rows) < self.min_fish:
                    raise NotEnoughData(f"The sample has {len(rows)}, and {self.min_fish} are needed.")
                fitted = fit(rows)
                if errors := [c.message for c in fitted.checks if not c.passed and c.severity == "error"]:
                    raise FitFailed(" ".join(errors))
            except NotEnoughData as lack:
                by_sex.checks.append(Check(f"fit.{sex}", False, f"{no_estimate} {lack}", "warning"))
            except FitFailed as failure:
                by_sex.checks.append(Check(f"fit.{sex}", False, f"{no_estimate} {failure}"))
            else:
                by_sex.fits[sex] = fitted
                by_sex.checks += [
                    replace(c, name=f"{c.name}.{sex}", message=f"{capital(SEXES[sex])}: {c.message}")
                    for c in fitted.checks
                ]
        return by_sex


def one_kind(
    rows: pd.DataFrame, column: str, setting: str | None, wanted: Iterable[str], preferred: str | None, enough: int
) -> tuple[pd.DataFrame, list[str]]:
    """The rows of the wanted kinds; or, if none is named, of the preferred or else the commonest kind."""
    rows = rows.assign(**{column: rows[column].astype("str").fillna(UNSTATED)})
    fish = rows["number"] if "number" in rows else pd.Series(1, rows.index)
    counts = fish.groupby(rows[column]).sum()
    words = column.replace("_", " ")
    chosen = list(wanted) or [str(preferred if counts.get(preferred, 0) >= enough else counts.idxmax())]
    if not counts.index.isin(chosen).any():
        raise NotEnoughData(f"No fish has the {words} {listed(chosen, 'or')}; the data have {listed(counts.index)}.")
    others = counts.drop(chosen, errors="ignore")
    if others.empty:
        return rows, []
    left_out = listed(f"{count:,.0f} {kind}" for kind, count in others.items())
    advice = f" The setting {setting} pools them." if setting and not wanted else ""
    total = counted(others.sum(), "other", "others")
    note = f"Only fish whose {words} is {listed(chosen, 'or')} were used, leaving out {total} ({left_out}).{advice}"
    return rows[rows[column].isin(chosen)], [note]


def length_label(fish: pd.DataFrame) -> str:
    """An axis label that names the length measure, where the fish have one."""
    measures = set(fish.length_measure)
    return "Length (cm)" if len(measures) != 1 or UNSTATED in measures else f"{capital(measures.pop())} length (cm)"
