"""What a project says about its population model."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from tope.models.population.draws import OF_A_SEX
from tope.plugins import Setting, Settings, Texts, nearest, wrong_key

NAMES = {
    "m": "Natural mortality",
    "steepness": "Steepness",
    "linf": "L∞ (cm)",
    "k": "Growth rate, k",
    "t0": "t₀ (years)",
    "cv": "CV of length",
    "a50": "Age at maturity",
    "ato95": "Years to 95% mature",
    "weight_a": "Weight, a",
    "weight_b": "Weight, b",
    "sigma_r": "SD of recruitment",
    "autocorrelation": "Autocorrelation",
    "temperature_c": "Temperature (°C)",
}
Given = float | tuple[float, float]
NAMES_BY_SEX = [f"{name}.{sex}" for name in NAMES if name in OF_A_SEX for sex in "FM"]


class Selectivity(Settings):
    """A logistic curve: half are selected at `a50`, and 95% at `a50 + ato95`."""

    a50: float
    ato95: float = Field(gt=0)
    by: Literal["length", "age"] = "length"


class Scenario(Settings):
    name: str
    anchored: bool = False
    steepness: float | None = Field(default=None, gt=0.2, le=1)
    # By default, wherever the life history says that recruitment varies.
    estimate_strengths: bool | None = None


class PopulationSettings(Settings):
    life_history: dict[str, Given] = Setting(
        {}, "Parameters: each a number, or the ends of a uniform range."
    )
    biology: bool = Setting(
        True, "Whether to use the stock's own growth, weight and maturity, where estimated."
    )
    limits: dict[str, tuple[float, float]] = Setting(
        {}, "A draw with a parameter outside these is drawn again."
    )
    selectivity: dict[str, Selectivity] = Setting(
        {}, "By fishery or index; `all` serves those that are not named."
    )
    source: str | None = Setting(None, "Where the life history and selectivity come from.")
    indices: Texts = Setting([], "The indices to fit. By default, that of the reference points.")
    numbers: Texts = Setting([], "Those indices of the table abundance_index that count fish.")
    scenarios: list[Scenario] = Setting(
        [Scenario(name="base")], "The runs. The first gives the status.", min_length=1
    )
    estimate_process_error: bool = Setting(
        False, "Whether to raise each index's process error to match its residuals."
    )
    max_age: int = Setting(60, "The age of the plus group.", ge=2, le=300)
    females_only: bool = Setting(False, "Whether spawning biomass counts only females.")
    draws: int = Setting(1000, "Draws of the life history.", ge=40, le=20_000)
    projection_years: int = Setting(30, "How many years to project.", ge=1, le=200)
    catches_t: list[float] = Setting(
        [], "Constant removals to project, besides none and the latest."
    )
    rates: list[float] = Setting(
        [], "Constant exploitation rates to project, besides the target rate."
    )
    outside_tacc: Texts | None = Setting(
        None, "The fisheries whose landings the TACC does not cover."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.life_history or self.selectivity) and not self.source:
            raise wrong_key(
                "source",
                "Life history and selectivity are judgements. Say where they are from, in "
                "`source`.",
            )
        if len({scenario.name for scenario in self.scenarios}) < len(self.scenarios):
            raise wrong_key("scenarios", "Each scenario needs a name of its own.")
        _refuse_wrong_parameters("life_history", self.life_history, [*NAMES, *NAMES_BY_SEX])
        _refuse_wrong_parameters("limits", self.limits, list(NAMES))
        for sex in ("", ".F", ".M"):
            if (f"weight_a{sex}" in self.life_history) != (f"weight_b{sex}" in self.life_history):
                raise wrong_key("life_history", "Give weight_a and weight_b together.")
        for key, levels in {"catches_t": self.catches_t, "rates": self.rates}.items():
            if min(levels, default=0) < 0:
                raise wrong_key(key, "None of these can be below zero.")
        return self


def _refuse_wrong_parameters(key: str, parameters: Mapping[str, Given], names: list[str]) -> None:
    for name, given in parameters.items():
        if name not in names:
            raise wrong_key([key, name], f"There is no such parameter. {nearest(name, names)}")
        if isinstance(given, tuple) and not given[0] < given[1]:
            raise wrong_key([key, name], "Give the lower end and then the upper.")
