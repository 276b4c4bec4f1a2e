"""What the analyses of individual fish share: choosing one kind of sample, and fitting each sex by itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Generic, Literal, Protocol, TypeVar

import pandas as pd

from tope.models.aged_sample import longest_unsexed_young
from tope.models.fish_kinds import UNSTATED, length_label, one_kind
from tope.models.inference import difference
from tope.models.length_weight import check_units
from tope.models.outcomes import Check, Estimate, FitFailed, NotEnoughData
from tope.models.phrases import SEXES, capital, listed, span
from tope.models.size import check_length_classes, check_lengths
from tope.plugins import Texts
from tope.plugins.engine.analysis import Analysis, Setting
from tope.plugins.engine.result import Value
from tope.plugins.engine.stock import Stock

from .findings import Findings, of_part, reliable, stacked

FISH = "sex, year, programme, survey, event_id, sample_type, length_measure, length_cm, weight_kg"
REQUIRED = {"length_cm": "length", "weight_kg": "weight", "age_years": "age", "stage": "stage"}
# Few species are larger than this, so one that is must say so. In millimetres, nearly every sample is.
LONGEST_UNDECLARED_CM, MEDIAN_UNDECLARED_CM = 400, 100


def fish_query(condition: str, *columns: str) -> str:
    """The stock's fish that meet a condition, with a count of those that meet it and cannot be placed in a stock."""
    return f"""
        SELECT {", ".join([FISH, *columns])}, (
            SELECT count(*) FROM fish ANTI JOIN stock_fish USING (species_code, fish_id)
            WHERE species_code = $species AND area IS NULL AND ({condition})
        ) AS n_unplaced
        FROM stock_fish
        WHERE stock = $stock AND ({condition})"""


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
    def n_repeated(self) -> int:
        """The rows that repeat an unsexed young fish, which is shared between the sexes."""
        return int(self.fish["repeated"].sum()) if "repeated" in self.fish else 0

    @property
    def length_label(self) -> str:
        return length_label(self.fish)

    @property
    def about(self) -> dict[str, str]:
        """For the table `sample`, from which other analyses learn how these fish were measured."""
        return {"length_label": self.length_label, "length_measure": listed(sorted(set(self.fish.length_measure)))}

    def described(self, stock: Stock) -> str:
        """For a caption: which fish, and when."""
        programmes = sorted(set(self.fish.programme) - {UNSTATED})
        origin = f" from {listed(programmes)} samples" if programmes else ""
        years = f", {span(self.fish.year)}" if self.fish.year.notna().any() else ""
        return f"{stock.species.label}{origin}{years} ({len(self.fish) - self.n_repeated:,} fish)"


@dataclass
class BySex(Generic[Fit]):
    """A sex with no fit has a check that says why. The runner withholds a fit that its checks reject."""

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
    class_offset_cm: float | None = Setting(
        None, "Added to lengths that were recorded in classes: half the width if each is its class's lower edge.", ge=0
    )

    def select(
        self,
        stock: Stock,
        fish: pd.DataFrame,
        needed: str,
        sexed: bool = True,
        *,
        required: Iterable[str] = (),
        by_length: bool = True,
        share_young: bool = False,
    ) -> Sample:
        """One kind of sample, unless the settings pool several, with a count of every fish that is left out.

        Args:
            needed: What the fish have, in words: "an age".
            required: The columns in which a fish must have a value.
            by_length: Whether the result is in terms of length, so that the measure and the unit matter.
            share_young: Whether fish that were too small to sex count as half a fish in each sex.
        """
        fish, notes = _complete(fish, required)
        if fish.empty:
            raise NotEnoughData(" ".join([f"No fish of this stock has {needed}.", *notes]))
        sample = self._sexed(fish) if sexed else Sample(fish)
        unsexed = fish[fish.sex == "U"] if sexed and sexes_of(sample.fish) == "FM" else fish[:0]
        sample.notes += notes

        enough = self.min_fish * (sample.fish.sex.nunique() if sexed else 1)
        kinds: list[tuple[str, str | None, Iterable[str], str | None]] = [
            ("programme", "programmes", self.programmes, "research"),
            ("sample_type", "sample_types", self.sample_types, "unsorted"),
        ]
        if by_length:
            kinds.append(("length_measure", "length_measures", self.length_measures, stock.species.length_measure))
        if "stage_key" in fish:
            kinds.append(("stage_key", None, [], None))
        for column, setting, wanted, preferred in kinds:
            sample.fish, notes = one_kind(sample.fish, column, setting, wanted, preferred, enough)
            sample.notes += notes

        n_unsexed = len(unsexed)
        if share_young and n_unsexed:
            young = _too_small_to_sex(unsexed, sample.fish, [column for column, *_ in kinds])
            sample = self._with_young(sample, young)
            n_unsexed -= len(young)
        if n_unsexed:
            sample.notes.append(f"The analysis left out {n_unsexed:,} fish of unknown sex.")
        if by_length:
            sample.checks += [*check_length_unit(stock, sample.fish), check_length_measure(stock, sample.fish)]
        return sample

    def at_class_middles(self, sample: Sample) -> Sample:
        """For a curve on length: the sample with `class_offset_cm` added, or with a check that it needs none."""
        if self.class_offset_cm is None:
            return replace(sample, checks=[*sample.checks, check_length_classes(sample.fish.length_cm)])
        fish = sample.fish.assign(length_cm=sample.fish.length_cm + self.class_offset_cm)
        note = f"Lengths were taken at the middles of their classes, {self.class_offset_cm:g} cm above those recorded."
        return replace(sample, fish=fish, notes=[*sample.notes, note])

    def _with_young(self, sample: Sample, young: pd.DataFrame) -> Sample:
        """Without them, the only young fish of each sex would be the fastest growers."""
        if young.empty:
            return sample
        counts = sample.fish.sex.value_counts()
        sexes = sorted(counts.index[counts >= self.min_fish])
        parts = [sample.fish.assign(stands_for=1.0, repeated=False)]
        parts += [young.assign(sex=sex, stands_for=0.5, repeated=sex != sexes[0]) for sex in sexes]
        note = (
            f"The {len(young):,} unsexed fish of up to {young.length_cm.max():g} cm were taken as too small to sex, "
            "and each counted as half a fish in each sex."
        )
        return Sample(pd.concat(parts, ignore_index=True), [*sample.notes, note], sample.checks)

    def _sexed(self, fish: pd.DataFrame) -> Sample:
        """The fish of known sex; or those of unknown sex, if only they are enough to fit."""
        unsexed, counts = fish.sex == "U", fish.sex.value_counts()
        if not unsexed.any():
            return Sample(fish)
        if unsexed.all() or max(counts.get("F", 0), counts.get("M", 0)) < self.min_fish <= unsexed.sum():
            message = "The sex of these fish is unknown, so the result blends any difference between the sexes."
            notes = [] if unsexed.all() else [f"The analysis left out {(~unsexed).sum():,} sexed fish, too few to fit."]
            return Sample(fish[unsexed], notes, [Check("sexed", False, message, "warning")])
        return Sample(fish[~unsexed])

    def enough(self, fish: pd.DataFrame) -> pd.DataFrame:
        if len(fish) < self.min_fish:
            raise NotEnoughData(f"The sample has {len(fish)} fish, and {self.min_fish} are needed.")
        return fish

    def fit_by_sex(
        self, fish: pd.DataFrame, fit: Callable[[pd.DataFrame], Fit], spoils: Iterable[str], sexes: str = ""
    ) -> BySex[Fit]:
        """`spoils` names the values that come from one sex's fit, with {sex} for the sex."""
        by_sex: BySex[Fit] = BySex()
        for sex in sexes or sexes_of(fish):
            rows, no_estimate = fish[fish.sex == sex], f"There is no estimate for {SEXES[sex]}."
            names = of_sex(spoils, sex)
            try:
                fitted = reliable(fit(self.enough(rows)))
            except NotEnoughData as lack:
                by_sex.checks.append(Check(f"fit.{sex}", False, f"{no_estimate} {lack}", "warning"))
            except FitFailed as failure:
                by_sex.checks.append(Check(f"fit.{sex}", False, f"{no_estimate} {failure}", spoils=names))
            else:
                by_sex.fits[sex] = fitted
                by_sex.checks += [of_part(check, sex, capital(SEXES[sex]), names) for check in fitted.checks]
        return by_sex


def sexes_of(fish: pd.DataFrame) -> str:
    """The groups that a selected sample is fitted in."""
    return "U" if (fish.sex == "U").all() else "FM"


def of_sex(names: Iterable[str], sex: str) -> tuple[str, ...]:
    return tuple(name.format(sex=sex) for name in names)


def _complete(fish: pd.DataFrame, required: Iterable[str]) -> tuple[pd.DataFrame, list[str]]:
    """The fish with a value in each required column, and a note of each kind that is left out."""
    notes = []
    if "n_unplaced" in fish and fish.n_unplaced.any():
        unplaced = fish.n_unplaced.max()
        notes.append(f"The analysis left out {unplaced:,} fish with no area, which could belong to another stock.")
    for column in required:
        usable = fish[column].notna()
        if column != "stage":
            usable &= fish[column] >= 0 if column == "age_years" else fish[column] > 0
        if not usable.all():
            notes.append(f"The analysis left out {(~usable).sum():,} fish with no usable {REQUIRED[column]}.")
        fish = fish[usable]
    return fish, notes


def _too_small_to_sex(unsexed: pd.DataFrame, sexed: pd.DataFrame, kinds: list[str]) -> pd.DataFrame:
    """The unsexed young in the same kinds of sample as the sexed fish."""
    unsexed = unsexed.assign(**unsexed[kinds].astype("str").fillna(UNSTATED))
    for column in kinds:
        unsexed = unsexed[unsexed[column].isin(sexed[column])]
    together = pd.concat([unsexed, sexed])
    return unsexed[unsexed.length_cm <= longest_unsexed_young(together.length_cm, together.sex == "U")]


def check_length_measure(stock: Stock, fish: pd.DataFrame) -> Check:
    """Lengths of another measure than the species' own cannot be set beside its published values."""
    measures, own = sorted(set(fish.length_measure) - {UNSTATED}), stock.species.length_measure
    if len(measures) > 1:
        message = f"The fit pools {listed(measures)} lengths, with no conversion between them."
        return Check("length_measure", False, message, "warning")
    message = f"These are {''.join(measures)} lengths, but the species is usually described by {own} length."
    return Check("length_measure", own is None or measures in ([], [own]), message, "warning")


def check_length_unit(stock: Stock, fish: pd.DataFrame) -> list[Check]:
    """Stops an analysis whose lengths look like millimetres, whatever unit their source states."""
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
    for check in checks:
        if not check.passed and check.severity == "error":
            raise FitFailed(check.message)
    return checks
