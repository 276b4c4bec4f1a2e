"""Gathers what is known of a stock's life history, from priors, its own fish and the settings, and draws from it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from tope.models.growth import fit_growth
from tope.models.growth_bootstrap import bootstrap_growth
from tope.models.population.draws import LifeHistories, TraitPrior, draw_life_histories
from tope.plugins import NotEnoughData, Result
from tope.plugins.phrases import SEXES, listed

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
TRAITS = ["ln_linf_cm", "ln_k", "ln_winf_g", "ln_age_maturity", "ln_m", "temperature_c"]
Given = float | tuple[float, float]


def draw(
    prior: pd.DataFrame,
    biology: Mapping[str, Result],
    given: Mapping[str, Given],
    limits: Mapping[str, tuple[float, float]],
    n: int,
    seed: int,
) -> tuple[LifeHistories, pd.DataFrame]:
    """The draws, and each parameter's spread and origin. The settings override the fish, and they the prior."""
    rng = np.random.default_rng(seed)
    origins: dict[str, str] = {}
    sources: list[Any] = []
    if len(prior):
        rows = prior.set_index("trait")
        if rows.index.has_duplicates or rows.reindex(["mean", *TRAITS]).isna().any(axis=None):
            raise NotEnoughData(f"The table life_history_prior needs one whole row for each of mean, {listed(TRAITS)}.")
        sources.append(TraitPrior(rows.loc["mean"], rows))
        origins |= dict.fromkeys(["linf", "k", "a50", "m", "temperature_c", "weight_a", "weight_b"], "Prior")
    for own in _from_fish(biology, rng):
        sources.append(own)
        origins |= dict.fromkeys(own, "This stock's fish")
    if given:
        ranges = {name: stats.uniform(one[0], one[1] - one[0]) for name, one in given.items() if isinstance(one, tuple)}
        sources.append({**given, **ranges})
        origins = {name: origin for name, origin in origins.items() if name.partition(".")[0] not in given}
        origins |= dict.fromkeys(given, "Given")
    try:
        lives = draw_life_histories(sources, seed=rng, limits=limits, n=n)
    except NotEnoughData as lack:
        raise NotEnoughData(f"{lack} See life_history, under [analyses.population].") from None
    order = sorted(lives.draws, key=lambda name: (list(NAMES).index(name.partition(".")[0]), name))
    spread = lives.draws[order].quantile([0.5, 0.025, 0.975]).T.set_axis(["estimate", "lower", "upper"], axis=1)
    spread.loc[spread.lower == spread.upper, ["lower", "upper"]] = np.nan
    return lives, spread.assign(
        name=order, parameter=[label(name) for name in order], origin=[origins[name] for name in order]
    )


def label(name: str) -> str:
    parameter, _, sex = name.partition(".")
    return NAMES[parameter] + (f", {SEXES[sex]}" if sex else "")


def _from_fish(biology: Mapping[str, Result], rng: np.random.Generator) -> list[pd.DataFrame | dict[str, float]]:
    """For each sex with a sound result: weight at length, and joint draws of growth and age at maturity."""
    growth, weight, maturity = (
        result.values if (result := biology.get(name)) and not result.failures else {}
        for name in ("growth", "length_weight", "maturity")
    )
    sources: list[pd.DataFrame | dict[str, float]] = []
    for sex in "FM":
        if f"a.{sex}" in weight:
            a = weight[f"a.{sex}"].estimate * weight[f"bias_correction.{sex}"].estimate
            sources.append({f"weight_a.{sex}": a, f"weight_b.{sex}": weight[f"b.{sex}"].estimate})
        if f"linf.{sex}" not in growth:
            continue
        tables = biology["growth"].tables
        fish = tables["fish"][tables["fish"].sex == sex]
        error = tables["sample"].error[0]
        fit = fit_growth(fish.age_years, fish.length_cm, error=error, weights=fish.fitting_weight)
        draws = bootstrap_growth(fit, seed=rng).draws[["linf", "k", "t0"]]
        draws = draws.assign(cv=np.std(fish.length_cm.to_numpy() / fit.curve(fish.age_years).fitted.to_numpy()))
        if f"l50.{sex}" in maturity:
            l50, width = (_normal(maturity[f"{name}.{sex}"], len(draws), rng) for name in ("l50", "lto95"))
            to_grow = (draws.linf - l50).where(draws.linf > l50)  # a draw that never matures is rejected
            draws = draws.assign(
                a50=draws.t0 - np.log(to_grow / draws.linf) / draws.k, ato95=width / (draws.k * to_grow)
            )
        sources.append(draws.add_suffix(f".{sex}"))
    return sources


def _normal(value: Any, n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.normal(value.estimate, value.se or 0, n)
