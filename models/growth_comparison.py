"""Choose between growth curves by AICc, and test whether groups of fish grow alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tope.models.batch_least_squares import minimise
from tope.models.growth import Error, GrowthFit, aged_fish, fit_growth, from_working, to_working
from tope.models.growth_curves import CURVES, Ages
from tope.models.inference import chi2_test
from tope.models.outcomes import FitFailed, NotEnoughData
from tope.models.samples import Comparison, fit_each_group
from tope.models.tows import spread_of_differences

# The other two names are further forms of von Bertalanffy's and Gompertz's curves, and would double their weight.
DISTINCT_MODELS = ("von_bertalanffy", "gompertz", "logistic", "schnute_1", "schnute_3", "schnute_4")


@dataclass(frozen=True)
class ModelChoice:
    """The `aicc_table` of the models that could be fitted, those fits, and the reason why each other one could not."""

    table: pd.DataFrame
    fits: dict[str, GrowthFit]
    failures: dict[str, str]


def fit_growth_models(
    age: ArrayLike,
    length: ArrayLike,
    models: Sequence[str] = DISTINCT_MODELS,
    error: Error = "normal",
    *,
    weights: ArrayLike | None = None,
    reference_ages: Ages | None = None,
    stands_for: ArrayLike | None = None,
    tow: ArrayLike | None = None,
    robust: bool = False,
) -> ModelChoice:
    """Fit several curves to the same fish. If none can be fitted, the first one's failure is raised."""
    fits, failures = {}, {}
    for model in models:
        try:
            fits[model] = fit_growth(
                age,
                length,
                model,
                error,
                weights=weights,
                reference_ages=reference_ages,
                stands_for=stands_for,
                tow=tow,
                robust=robust,
            )
        except (NotEnoughData, FitFailed) as failure:
            failures[model] = failure
    if failures and not fits:
        raise failures[models[0]]
    return ModelChoice(aicc_table(list(fits.values())), fits, {model: str(why) for model, why in failures.items()})


def aicc_table(fits: Sequence[GrowthFit]) -> pd.DataFrame:
    """One row for each fit, in the order given. Errors may differ between the fits; the fish may not.

    `reliable` is false for a fit that fails a check that is no warning, such as an undetermined asymptote.
    Where fish share tows or were weighted, the log-likelihoods in `aic` and `aicc` are divided by `design_effect`.
    """
    fish = [fit.residuals[["age", "length"]].to_numpy() for fit in fits]
    if not fits or not all(np.array_equal(fish[0], other) for other in fish):
        raise ValueError("AICc compares only fits to the same fish.")
    columns = ["model", "error", "n", "n_parameters", "log_likelihood", "aic", "aicc"]
    table = pd.DataFrame({column: [getattr(fit, column) for fit in fits] for column in columns})
    table.insert(1, "label", [CURVES[fit.model].label for fit in fits])
    design_effect = fits[int(table.aicc.idxmin())].spread.design_effect
    for criterion in ("aic", "aicc"):
        table[criterion] += 2 * table.log_likelihood * (1 - 1 / design_effect)
    table["design_effect"] = design_effect
    table["delta_aicc"] = table.aicc - table.aicc.min()
    support = np.exp(-table.delta_aicc / 2)
    table["aicc_weight"] = support / support.sum()
    table["reliable"] = [all(check.passed or check.severity == "warning" for check in fit.checks) for fit in fits]
    return table


def compare_growth(
    age: ArrayLike,
    length: ArrayLike,
    group: ArrayLike,
    model: str = "von_bertalanffy",
    error: Error = "normal",
    *,
    weights: ArrayLike | None = None,
    reference_ages: Ages | None = None,
    stands_for: ArrayLike | None = None,
    tow: ArrayLike | None = None,
    robust: bool = False,
) -> Comparison[GrowthFit]:
    """Kimura's (1980) likelihood-ratio tests of sharing each parameter, and then `all`, with one σ for all groups."""
    rows, rows_used = aged_fish(age, length, weights, stands_for, tow, group=group)
    rows["stands_for"] /= rows.groupby("group").stands_for.transform("mean")  # as each group's own fit has them

    def fit(fish: pd.DataFrame, ages: Ages | None) -> GrowthFit:
        return fit_growth(
            fish.age,
            fish.length,
            model,
            error,
            weights=fish.weight,
            reference_ages=ages,
            stands_for=fish.stands_for,
            tow=fish.tow,
            robust=robust,
        )

    pooled = fit(rows, reference_ages)
    groups = fit_each_group(rows, lambda fish: fit(fish, pooled.reference_ages))
    separate, df = sum(one.rss for one in groups.values()), len(groups) - 1
    between = spread_of_differences([one.parameter_spread for one in groups.values()])
    size, tests = len(pooled.parameters), {}
    for i, name in enumerate(pooled.parameters):
        test = chi2_test(pooled.n * np.log(_rss_sharing(i, pooled, list(groups.values())) / separate), df)
        tests[name] = between.of(np.eye(df * size)[i::size]).tested(test)
    tests["all"] = between.tested(chi2_test(pooled.n * np.log(pooled.rss / separate), df * size))
    return Comparison(pooled, groups, tests, (rows_used,))


def _rss_sharing(shared: int, pooled: GrowthFit, groups: list[GrowthFit]) -> float:
    """The least RSS when the groups share the parameter at position `shared`."""
    curve = CURVES[pooled.model]

    def residuals(rows: np.ndarray, _: np.ndarray) -> np.ndarray:
        parts = []
        for fit, own in zip(groups, np.split(rows[:, 1:], len(groups), axis=1), strict=True):
            parameters = from_working(curve, np.insert(own, shared, rows[:, 0], axis=1))
            parts.append(fit.classes.residuals(curve.length(fit.classes.age, parameters, pooled.reference_ages)))
        return np.hstack(parts)

    together, *apart = (to_working(curve, np.array(list(fit.parameters.values()))) for fit in [pooled, *groups])
    starts = [
        np.append(source[shared], np.delete(others, shared, axis=1))
        for source in [together, *apart]
        for others in ([together] * len(groups), apart)
    ]
    return float(minimise(residuals, np.array(starts))[1].min()) + sum(fit.classes.within for fit in groups)
