"""Gathers what is known of a stock's life history, from priors, its own fish and the settings, and draws from it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from tope.models.growth_curves import von_bertalanffy
from tope.models.phrases import SEXES, listed
from tope.models.population.draws import LifeHistories, TraitPrior, draw_life_histories
from tope.plugins import Check, NotEnoughData, Result, Stock, Value

from .population_settings import NAMES, PopulationSettings

TRAITS = ["ln_linf_cm", "ln_k", "ln_winf_g", "ln_age_maturity", "ln_m", "temperature_c"]
FROM_FISH = "This stock's fish"
# For each analysis of the stock's fish: its words, a value that shows a result, and the parameters that rest on it.
BIOLOGY = {
    "growth": ("growth", "linf", ("linf", "k", "t0", "cv", "a50", "ato95")),
    "maturity": ("maturity", "l50", ("a50", "ato95")),
    "length_weight": ("weight at length", "a", ("weight_a", "weight_b")),
}
GIVE_THEM = "Give those parameters in life_history, or set biology = false, under [analyses.population]."


def draw(
    stock: Stock, prior: pd.DataFrame, biology: Mapping[str, Result], settings: PopulationSettings, seed: int
) -> tuple[LifeHistories, pd.DataFrame]:
    """The draws, and each parameter's spread and origin. The settings override the fish, and they the prior."""
    given = settings.life_history
    rng = np.random.default_rng(seed)
    origins: dict[str, str] = {}
    sources: list[Any] = []
    if len(prior):
        rows = prior.set_index("trait")
        if rows.index.has_duplicates or rows.reindex(["mean", *TRAITS]).isna().any(axis=None):
            raise NotEnoughData(f"The table life_history_prior needs one whole row for each of mean, {listed(TRAITS)}.")
        sources.append(TraitPrior(rows.loc["mean"], rows))
        origins |= dict.fromkeys(["linf", "k", "a50", "m", "temperature_c", "weight_a", "weight_b"], "Prior")
    for own in _from_fish(biology, rng) if biology else []:
        sources.append(own)
        origins |= dict.fromkeys(own, FROM_FISH)
    if given:
        ranges = {name: stats.uniform(one[0], one[1] - one[0]) for name, one in given.items() if isinstance(one, tuple)}
        sources.append({**given, **ranges})
        origins = {name: origin for name, origin in origins.items() if name.partition(".")[0] not in given}
        origins |= dict.fromkeys(given, "Given")
    estimates = _check_estimates(biology, settings)
    try:
        lives = draw_life_histories(sources, seed=rng, limits=settings.limits, n=settings.draws)
    except NotEnoughData as lack:
        causes = [check.message for check in estimates if not check.passed]
        raise NotEnoughData(" ".join([str(lack), *causes, "See life_history, under [analyses.population]."])) from None
    origins = {name: origins[name] for name in lives.draws}
    lives = replace(lives, checks=(*lives.checks, *estimates, _check_measures(stock, biology, settings, origins)))
    order = sorted(lives.draws, key=lambda name: (list(NAMES).index(name.partition(".")[0]), name))
    spread = lives.draws[order].quantile([0.5, 0.025, 0.975]).T.set_axis(["estimate", "lower", "upper"], axis=1)
    spread.loc[spread.lower == spread.upper, ["lower", "upper"]] = np.nan
    return lives, spread.assign(
        name=order, parameter=[label(name) for name in order], origin=[origins[name] for name in order]
    )


def label(name: str) -> str:
    parameter, _, sex = name.partition(".")
    return NAMES[parameter] + (f", {SEXES[sex]}" if sex else "")


def _check_estimates(biology: Mapping[str, Result], settings: PopulationSettings) -> list[Check]:
    """An estimate that the model would use, but that is withheld, gives way to the prior only if the project agrees."""
    given, checks = settings.life_history, []
    for name, result in biology.items():
        words, key, parameters = BIOLOGY[name]
        reasons = []
        for sex in "FM":
            wanted = any(one not in given and f"{one}.{sex}" not in given for one in parameters)
            if wanted and f"{key}.{sex}" in result.withheld:
                reasons.append(result.withheld[f"{key}.{sex}"].reason)
            elif wanted and f"{key}.{sex}" not in result.values:
                reasons += result.failures
            elif wanted and name == "growth" and f"linf_bootstrap.{sex}" not in result.values:
                reasons.append(f"The uncertainty of the curve for {SEXES[sex]} could not be estimated.")
        message = f"The model cannot use this stock’s own {words}. {' '.join(dict.fromkeys(reasons))}"
        remedy = f"{GIVE_THEM} To accept this is to use the prior instead."
        checks.append(Check(f"biology.{name}", not reasons, message, "withhold", remedy=remedy, acceptable=True))
    return checks


def _check_measures(
    stock: Stock, biology: Mapping[str, Result], settings: PopulationSettings, origins: Mapping[str, str]
) -> Check:
    """Every length in the model must be of one measure. Those that come from elsewhere are of the species' own."""
    from_fish = {name.partition(".")[0] for name, origin in origins.items() if origin == FROM_FISH}
    from_elsewhere = {name.partition(".")[0] for name, origin in origins.items() if origin != FROM_FISH}

    def measure(analysis: str) -> str:
        return str(biology[analysis].tables["sample"].length_measure[0])

    # Age at maturity is read off the fish's growth curve; weight and selectivity off whichever curve the model has.
    own = stock.species.length_measure
    groups: list[dict[str, str | None]] = [{}, {}]
    if from_fish & {"a50", "ato95"}:
        groups[0] = {"growth": measure("growth"), "maturity": measure("maturity")}
    if "linf" in from_fish:
        groups[1]["growth"] = measure("growth")
    if "weight_a" in from_fish:
        groups[1]["weight"] = measure("length_weight")
    if from_elsewhere & {"linf", "weight_a"} or any(one.by == "length" for one in settings.selectivity.values()):
        groups[1]["its other inputs"] = own

    mixed: dict[str, str] = {}
    for group in groups:
        stated = {use: name for use, name in group.items() if name and name != "unstated"}
        if len(set(stated.values())) > 1:
            mixed |= stated
    uses = listed(f"{name} length for {use}" for use, name in mixed.items())
    message = f"The model would mix length measures, with no conversion between them: {uses}."
    remedy = f"Choose one measure with length_measures, or convert the lengths in the mapping. {GIVE_THEM}"
    return Check("length_measures", not mixed, message, "withhold", remedy=remedy, acceptable=True)


def _from_fish(biology: Mapping[str, Result], rng: np.random.Generator) -> list[pd.DataFrame | dict[str, float]]:
    """For each sex with a result: weight at length, and joint draws of growth and age at maturity."""
    growth, weight, maturity = (biology[name].values for name in ("growth", "length_weight", "maturity"))
    sources: list[pd.DataFrame | dict[str, float]] = []
    for sex in "FM":
        if f"a.{sex}" in weight:
            a = weight[f"a.{sex}"].estimate * weight[f"bias_correction.{sex}"].estimate
            sources.append({f"weight_a.{sex}": a, f"weight_b.{sex}": weight[f"b.{sex}"].estimate})
        if f"linf_bootstrap.{sex}" not in growth:
            continue
        refits = biology["growth"].tables["bootstrap"]
        draws = refits.loc[refits.sex == sex, ["linf", "k", "t0"]].assign(cv=_cv_of_length(biology["growth"], sex))
        if f"l50.{sex}" in maturity:
            l50 = _drawn(maturity[f"l50.{sex}"], len(draws), rng)
            to_grow = (draws.linf - l50).where(draws.linf > l50)  # a draw that never matures is rejected
            draws["a50"] = draws.t0 - np.log(to_grow / draws.linf) / draws.k
            if f"lto95.{sex}" in maturity:
                draws["ato95"] = _drawn(maturity[f"lto95.{sex}"], len(draws), rng) / (draws.k * to_grow)
        sources.append(draws.add_suffix(f".{sex}"))
    return sources


def _cv_of_length(growth: Result, sex: str) -> float:
    fish = growth.tables["fish"][growth.tables["fish"].sex == sex]
    curve = (growth.values[f"{name}.{sex}"].estimate for name in ("linf", "k", "t0"))
    ratio = fish.length_cm / von_bertalanffy(fish.age_years, *curve)
    return float(np.sqrt(np.cov(ratio, aweights=fish.fitting_weight * fish.stands_for, ddof=0)))


def _drawn(value: Value, n: int, rng: np.random.Generator) -> np.ndarray:
    """Normal; or even across its interval, for an estimate that has no standard error."""
    if value.se is None and value.lower is not None and value.upper is not None:
        return value.lower + rng.random(n) * (value.upper - value.lower)
    return rng.normal(value.estimate, value.se or 0, n)
