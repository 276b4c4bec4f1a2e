"""Other growth curves beside von Bertalanffy's, fitted to the fish of the analysis `growth`."""

import pandas as pd

from tope.figures.ages import growth_curves, profiles
from tope.figures.relations import bands
from tope.models.growth import GrowthFit, length_at_age
from tope.models.growth_comparison import ModelChoice, fit_growth_models
from tope.models.growth_curves import CURVES
from tope.plugins import Analysis, Check, Figure, FitFailed, NotEnoughData, Result, Stock, Value
from tope.plugins.analyses.findings import Findings
from tope.plugins.phrases import SEXES, capital

SYMBOLS = {
    "linf": "L∞ (cm)",
    "k": "k (per year)",
    "t0": "t₀ (years)",
    "t_inflection": "inflection age (years)",
    "y1": "y₁ (cm)",
    "y2": "y₂ (cm)",
    "kappa": "κ (per year)",
    "gamma": "γ",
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
        for sex in "FM":
            rows = fish[fish.sex == sex]
            try:
                if len(rows) < about.min_fish:
                    raise NotEnoughData(f"The sample has {len(rows)} fish, and {about.min_fish} are needed.")
                choice = fit_growth_models(
                    rows.age_years, rows.length_cm, error=about.error, weights=rows.fitting_weight
                )
                self._record(sex, choice, found)
            except (NotEnoughData, FitFailed) as why:
                message = f"No curve was chosen for {SEXES[sex]}. {why}"
                found.checks.append(
                    Check(f"fit.{sex}", False, message, "error" if type(why) is FitFailed else "warning")
                )
            else:
                found.add_rows("fish", rows)
                found.add_rows("length_at_age", length_at_age(rows.age_years, rows.length_cm).assign(sex=sex))
        if not found.values:
            return found.result()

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

    def _record(self, sex: str, choice: ModelChoice, found: Findings) -> None:
        table = choice.table.sort_values("aicc")
        if not table.reliable.any():
            raise FitFailed(f"None passed its checks. {_faults(choice.fits[table.model.iloc[0]])}")
        sound = table[table.reliable]
        best = choice.fits[sound.model.iloc[0]]
        close = table.reliable & (table.aicc - best.aicc < 2)
        found.add_rows("models", table.assign(sex=sex, best=table.model == best.model, close=close))
        found.values[f"n.{sex}"] = Value(best.n, "fish")
        found.notes += [f"{capital(SEXES[sex])}: {why}" for why in choice.failures.values()]
        for model in table.model:
            fit, label = choice.fits[model], CURVES[model].label
            if faults := _faults(fit):
                found.notes.append(f"The {label} curve of {SEXES[sex]} was not used. {faults}")
                continue
            found.add_rows("curves", fit.curve()[["age", "fitted"]].assign(sex=sex, label=label))
            for name, value in fit.parameters.items():
                one = Value.of(fit.estimates[name]) if fit is best else Value(value, se=fit.standard_errors[name])
                found.values[f"{model}.{name}.{sex}"] = one
                row = {"sex": sex, "label": label, "parameter": SYMBOLS[name].partition(" (")[0]}
                found.add_rows("parameters", pd.DataFrame([row | {"estimate": value, "se": one.se}]))
        for name in best.parameters:
            found.add_rows("profiles", best.profile_curve(name).assign(sex=sex, parameter=SYMBOLS[name]))
        found.checks += [
            Check(f"{c.name}.{sex}", c.passed, f"{capital(SEXES[sex])}, best curve: {c.message}", c.severity)
            for c in best.checks
            if best.model != "von_bertalanffy"  # whose cautions the analysis growth gives
        ]


def _faults(fit: GrowthFit) -> str:
    return " ".join(check.message for check in fit.checks if not check.passed and check.severity == "error")
