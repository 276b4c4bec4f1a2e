"""What the analyses of individual fish share: choosing one kind of sample, and fitting each sex by itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, Literal, Protocol, TypeVar

import pandas as pd

from tope.models.inference import difference
from tope.models.length_weight import check_units
from tope.models.outcomes import Check, Estimate, FitFailed, NotEnoughData
from tope.models.size import check_lengths
from tope.plugins.analyses.findings import Findings, reliable, stacked
from tope.plugins.analysis import Analysis, Setting
from tope.plugins.phrases import SEXES, capital, counted, listed, span
from tope.plugins.result import Value
from tope.plugins.stock import Stock
from tope.warehouse.settings import Texts

UNSTATED = "unstated"
FISH = "sex, year, programme, sample_type, length_measure, length_cm, weight_kg"  # the columns that `select` needs
# Few species are larger than this, so one that is must say so. In millimetres, nearly every sample is.
LONGEST_UNDECLARED_CM, MEDIAN_UNDECLARED_CM = 400, 100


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
    checks: list[Check] = field(default_factory=list)

    def findings(self) -> Findings:
        """The start of a result."""
        return Findings(notes=list(self.notes), checks=list(self.checks))

    @property
    def length_label(self) -> str:
        return length_label(self.fish)

    def described(self, stock: Stock) -> str:
        """For a caption: which fish, and when."""
        programmes = sorted(set(self.fish.programme) - {UNSTATED})
        origin = f" from {listed(programmes)} samples" if programmes else ""
        years = f", {span(self.fish.year)}" if self.fish.year.notna().any() else ""
        return f"{stock.species.label}{origin}{years} ({len(self.fish):,} fish)"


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
        return stacked({sex: table(fit) for sex, fit in self.fits.items()}, "sex")

    def difference(self, name: str, estimate: Callable[[Fit], Estimate], unit: str) -> dict[str, Value]:
        """Females less males, as `<name>_difference`, if both have a fit."""
        if len(self.fits) < 2:
            return {}
        return {f"{name}_difference": Value.of(difference(estimate(self.fits["F"]), estimate(self.fits["M"])), unit)}


class FishAnalysis(Analysis):
    separate_by = ("sex",)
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
        sample = self._sexed(fish) if sexed else Sample(fish)
        enough = self.min_fish * (sample.fish.sex.nunique() if sexed else 1)
        kinds: list[tuple[str, str | None, Iterable[str], str | None]] = [
            ("programme", "programmes", self.programmes, "research"),
            ("sample_type", "sample_types", self.sample_types, "unsorted"),
            ("length_measure", "length_measures", self.length_measures, stock.species.length_measure),
            ("stage_key", None, [], None),
        ]
        for column, setting, wanted, preferred in kinds:
            if column in fish:
                sample.fish, notes = one_kind(sample.fish, column, setting, wanted, preferred, enough)
                sample.notes += notes
        if "length_cm" in fish:
            sample.checks += [*check_length_unit(stock, sample.fish), check_length_measure(stock, sample.fish)]
        return sample

    def _sexed(self, fish: pd.DataFrame) -> Sample:
        """The fish of known sex; or those of unknown sex, if only they are enough to fit."""
        unsexed, counts = fish.sex == "U", fish.sex.value_counts()
        if not unsexed.any():
            return Sample(fish)
        if unsexed.all() or max(counts.get("F", 0), counts.get("M", 0)) < self.min_fish <= unsexed.sum():
            message = "The sex of these fish is unknown, so the result blends any difference between the sexes."
            notes = [] if unsexed.all() else [f"The analysis left out {(~unsexed).sum():,} sexed fish, too few to fit."]
            return Sample(fish[unsexed], notes, [Check("sexed", False, message, "warning")])
        return Sample(fish[~unsexed], [f"The analysis left out {unsexed.sum():,} fish of unknown sex."])

    def enough(self, fish: pd.DataFrame) -> pd.DataFrame:
        if len(fish) < self.min_fish:
            raise NotEnoughData(f"The sample has {len(fish)} fish, and {self.min_fish} are needed.")
        return fish

    def fit_by_sex(self, fish: pd.DataFrame, fit: Callable[[pd.DataFrame], Fit], sexes: str = "") -> BySex[Fit]:
        """A fit that fails a check of severity error is withheld, so that it cannot pass for a result."""
        by_sex: BySex[Fit] = BySex()
        for sex in sexes or sexes_of(fish):
            rows, no_estimate = fish[fish.sex == sex], f"There is no estimate for {SEXES[sex]}."
            try:
                fitted = reliable(fit(self.enough(rows)))
            except NotEnoughData as lack:
                by_sex.checks.append(Check(f"fit.{sex}", False, f"{no_estimate} {lack}", "warning"))
            except FitFailed as failure:
                by_sex.checks.append(Check(f"fit.{sex}", False, f"{no_estimate} {failure}", spoils=()))
            else:
                by_sex.fits[sex] = fitted
                by_sex.checks += [
                    replace(c, name=f"{c.name}.{sex}", message=f"{capital(SEXES[sex])}: {c.message}")
                    for c in fitted.checks
                ]
        return by_sex


def sexes_of(fish: pd.DataFrame) -> str:
    """The groups that a selected sample is fitted in."""
    return "U" if (fish.sex == "U").all() else "FM"


def same_kind(fish: pd.DataFrame, chosen: pd.DataFrame, also: Iterable[str] = ()) -> pd.DataFrame:
    """The fish that share a programme, sample type, sex and the columns `also` with one of those chosen."""
    kinds = ["programme", "sample_type", "sex", *also]

    def labels(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[kinds].astype("str").fillna(UNSTATED)

    own = labels(fish)
    among = pd.MultiIndex.from_frame(own).isin(pd.MultiIndex.from_frame(labels(chosen)))
    return fish.assign(**own.drop(columns="year", errors="ignore"))[among]


def check_length_measure(stock: Stock, fish: pd.DataFrame) -> Check:
    """Lengths of another measure than the species' own cannot be set beside its published values."""
    measures, own = sorted(set(fish.length_measure) - {UNSTATED}), stock.species.length_measure
    if len(measures) > 1:
        message = f"The fit pools {listed(measures)} lengths, with no conversion between them."
        return Check("length_measure", False, message, "warning")
    message = f"These are {''.join(measures)} lengths, but the species is usually described by {own} length."
    return Check("length_measure", own is None or measures in ([], [own]), message, "warning")


def check_length_unit(stock: Stock, fish: pd.DataFrame) -> list[Check]:
    """Stops an analysis whose lengths look like millimetres, and warns where nothing could show that they are."""
    measured, longest = fish[fish.length_cm > 0], stock.species.ranges.max_length_cm
    if measured.empty:
        return []
    checks = [check_lengths(measured.length_cm, longest)]
    if longest is None:
        advice = f"set max_length_cm under [ranges] in species/{stock.species.code}.toml."
        most, weighed = measured.length_cm.max(), measured[measured.weight_kg > 0]
        too_long = f"Lengths reach {most:,.0f} cm, so they may be in millimetres. If they are right, {advice}"
        mostly_long = len(measured) >= 10 and measured.length_cm.median() > MEDIAN_UNDECLARED_CM  # fewer give no fit
        checks.append(Check("length_limit", not (mostly_long or most > LONGEST_UNDECLARED_CM), too_long))
        if len(weighed):
            checks.append(check_units(weighed.length_cm.to_numpy(), weighed.weight_kg.to_numpy()))
        unchecked = f"The lengths are taken to be in centimetres; to have that checked, {advice}"
        checks.append(Check("length_range", False, unchecked, "warning"))
    for check in checks:
        if not check.passed and check.severity == "error":
            raise FitFailed(check.message)
    return checks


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
