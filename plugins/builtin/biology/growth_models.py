"""Other growth curves beside von Bertalanffy's, fitted to the fish of the analysis `growth`."""

from functools import partial

import pandas as pd

from tope.models.growth import Error, GrowthFit, length_at_age
from tope.models.growth_bootstrap import bootstrap_growth
from tope.models.growth_comparison import ModelChoice, compare_growth, fit_growth_models
from tope.models.growth_curves import CURVES
from tope.models.inference import Seed
from tope.models.phrases import SEXES, capital
from tope.plugins import Analysis, Check, Figure, FitFailed, NotEnoughData, Result, Stock, Value

from .figures.ages import growth_curves, profiles
from .figures.relations import bands
from .findings import Findings
from .fish_sample import sexes_of
from .growth import Growth, fit_curve, sampling

SYMBOLS = {
    "linf": ("L∞", "cm"),
    "k": ("k", "per year"),
    "t0": ("t₀", "years"),
    "t_inflection": ("Inflection age", "years"),
    "y1": ("y₁", "cm"),
    "y2": ("y₂", "cm"),
    "kappa": ("κ", "per year"),
    "gamma": ("γ", ""),
}
FEWEST_FOR_CV = 5


class GrowthModels(Analysis):
    name = "growth_models"
    title = "Choice of growth curve"
    needs = ("growth",)

    def run(self, stock: Stock, growth: Result) -> Result:
        if "sample" not in growth.tables:
            return Result(status=growth.status, reason=growth.reason)
        fish, about, found = growth.tables["fish"], growth.tables["sample"].iloc[0], Findings()
        for sex in sexes_of(fish):
            rows = fish[fish.sex == sex]
            try:
                if len(rows) < about.min_fish:
                    raise NotEnoughData(f"The sample has {len(rows)} fish, and {about.min_fish} are needed.")
                for check in growth.checks:
                    if check.withholds and check.name == f"unaged_lengths.{sex}":
                        raise NotEnoughData(check.message)
                choice = fit_growth_models(rows.age_years, rows.length_cm, error=about.error, **sampling(rows))
                self._record(stock, sex, rows, choice, found)
            except (NotEnoughData, FitFailed) as why:
                message = f"No curve was chosen for {SEXES[sex]}. {why}"
                found.checks.append(
                    Check(f"fit.{sex}", False, message, "error" if type(why) is FitFailed else "warning", spoils=())
                )
            else:
                at_age = length_at_age(rows.age_years, rows.length_cm, stands_for=rows.stands_for)
                found.add_rows("fish", rows)
                found.add_rows("length_at_age", at_age.assign(sex=sex))
        if not found.values:
            return found.result()
        _compare_sexes(fish, about.error, found)

        found.figures["curves"] = Figure(
            growth_curves,
            ("fish", "curves"),
            f"Growth curves fitted to {about.described}. Only curves that passed their checks are drawn.",
            "Lengths at age, with several fitted growth curves for each sex.",
            {"y_label": about.length_label},
        )
        found.figures["profiles"] = Figure(
            profiles,
            ("profiles",),
            "Likelihood profiles of the parameters of the best-supported curve for each sex. The deviance is twice "
            "the fall in log-likelihood; values below the horizontal line are in the 95% interval.",
            "The deviance against each growth parameter, with its minimum at the estimate.",
        )
        ages = found.tables["length_at_age"].query(f"n >= {FEWEST_FOR_CV}")
        for sex, rows in ages.groupby("sex"):
            found.values[f"cv_length.{sex}"] = Value(100 * (rows.cv * rows.n).sum() / rows.n.sum(), "%")
        if len(ages):
            found.tables["cv"] = ages[["sex"]].assign(x=ages.age, fitted=100 * ages.cv, panel="CV of length (%)")
            found.figures["cv"] = Figure(
                bands,
                ("cv",),
                f"Coefficient of variation of length at each whole age that has at least {FEWEST_FOR_CV} fish.",
                "The coefficient of variation of length against age, for each sex.",
                {"x_label": "Age (years)"},
            )
        return found.result()

    def _record(self, stock: Stock, sex: str, rows: pd.DataFrame, choice: ModelChoice, found: Findings) -> None:
        table = choice.table.sort_values("aicc")
        if not table.reliable.any():
            first = choice.fits[table.model.iloc[0]]
            failed = any(check.withholds and check.severity == "error" for check in first.checks)
            raise (FitFailed if failed else NotEnoughData)(f"None passed its checks. {_faults(first)}")
        sound = table[table.reliable]
        best = choice.fits[sound.model.iloc[0]]
        close = table.reliable & (table.aicc - sound.aicc.iloc[0] < 2)
        found.add_rows("models", table.assign(sex=sex, best=table.model == best.model, close=close))
        found.values[f"n.{sex}"] = Value(best.n, "fish")
        found.values[f"youngest.{sex}"], found.values[f"oldest.{sex}"] = (
            Value(t, "years") for t in best.reference_ages
        )
        found.notes += [f"{capital(SEXES[sex])}: {why}" for why in choice.failures.values()]
        for model in table.model:
            fit, label = choice.fits[model], CURVES[model].label
            if faults := _faults(fit):
                found.notes.append(f"The {label} curve of {SEXES[sex]} was not used. {faults}")
                continue
            found.add_rows("curves", fit.curve()[["age", "fitted"]].assign(sex=sex, label=label))
            _record_parameters(sex, fit, Growth().seed(stock), found)  # its seed, so that the two analyses agree
        for name in best.parameters:
            found.add_rows("profiles", best.profile_curve(name).assign(sex=sex, parameter=_heading(name)))
        found.checks += [
            Check(f"{c.name}.{sex}", c.passed, f"{capital(SEXES[sex])}, best curve: {c.message}", c.severity)
            for c in best.checks
            if best.model != "von_bertalanffy"  # whose cautions the analysis growth gives
        ]
        found.checks += _check_error(sex, best, rows)


def _record_parameters(sex: str, fit: GrowthFit, seed: Seed, found: Findings) -> None:
    label, attempts = CURVES[fit.model].label, Findings()
    subject = f"the bootstrap intervals of the {label} curve of {SEXES[sex]}"
    refits = attempts.attempt("bootstrap", subject, partial(bootstrap_growth, fit, seed=seed))
    found.notes += [check.message for check in attempts.checks if not check.passed]
    for name, estimate in fit.estimates.items():
        unit = SYMBOLS[name][1]
        found.values[f"{fit.model}.{name}.{sex}"] = Value.of(estimate, unit)
        if refits:
            found.values[f"{fit.model}.{name}_bootstrap.{sex}"] = Value.of(refits.estimates[name], unit)
        row = {"sex": sex, "model": fit.model, "label": label, "name": name, "parameter": _heading(name)}
        found.add_rows("parameters", pd.DataFrame([row]))


def _compare_sexes(fish: pd.DataFrame, error: Error, found: Findings) -> None:
    """Kimura's tests, for each curve that passed its checks in both sexes."""
    if fish.groupby("sex").event_id.agg(lambda tows: tows.notna().all() and tows.nunique() == 1).any():
        return  # one tow gives no test
    sound = found.tables["models"].query("reliable").model
    for model in sound[sound.duplicated()]:
        label, attempts = CURVES[model].label, Findings()
        compare = partial(compare_growth, fish.age_years, fish.length_cm, fish.sex, model, error, **sampling(fish))
        if sexes := attempts.attempt("sexes", f"the difference between the sexes in the {label} curve", compare):
            found.add_test(f"{model}.sexes", sexes.tests["all"])
            for name, test in sexes.tests.items():
                row = {"label": label, "shared": name, "symbol": SYMBOLS.get(name, [name])[0], **vars(test)}
                found.add_rows("tests", pd.DataFrame([row]))
        found.notes += [check.message for check in attempts.checks if not check.passed]


def _check_error(sex: str, best: GrowthFit, fish: pd.DataFrame) -> list[Check]:
    """Both log-likelihoods are of length, so AICc can say whether the other error suits the best curve better."""
    other: Error = "lognormal" if best.error == "normal" else "normal"
    try:
        gain = (best.aicc - fit_curve(fish, other, best.model).aicc) / best.spread.design_effect
    except (NotEnoughData, FitFailed):
        return []
    message = (
        f"{capital(other)} errors fit the {SEXES[sex]} much better (AICc {gain:,.0f} lower), and may change the "
        "estimates and the ranking. The setting is error, under [analyses.growth]."
    )
    return [Check(f"error.{sex}", gain < 10, message, "warning")]


def _heading(name: str) -> str:
    symbol, unit = SYMBOLS[name]
    return f"{symbol} ({unit})" if unit else symbol


def _faults(fit: GrowthFit) -> str:
    return " ".join(check.message for check in fit.checks if check.withholds)
