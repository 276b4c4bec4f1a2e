"""The parameters of the other analyses in one table, beside the species' published values."""

import pandas as pd

from tope.plugins import Analysis, Result, Stock, Value

# Each parameter, by its name among published values: its analysis, and the names there of its value and sample size.
PARAMETERS = {
    "max_length_cm": ("size", "max_length", "n"),
    "a": ("length_weight", "a", "n"),
    "b": ("length_weight", "b", "n"),
    "l50_cm": ("maturity", "l50", "n"),
    "l95_cm": ("maturity", "l95", "n"),
    "a50_years": ("age_at_maturity", "a50", "n"),
    "a95_years": ("age_at_maturity", "a95", "n"),
    "maternal_l50_cm": ("maternity", "l50", "n"),
    "maternal_a50_years": ("maternity", "a50", "n_aged"),
    "litter_size": ("fecundity", "litter_size", "n.litter_size"),
    "birth_length_cm": ("birth_size", "birth_length", "n_newborn"),
    "linf_cm": ("growth", "linf", "n"),
    "k": ("growth", "k", "n"),
    "t0_years": ("growth", "t0", "n"),
    "l0_cm": ("growth", "l0", "n"),
    "max_age_years": ("natural_mortality", "max_age", ""),
    "total_mortality": ("mortality", "z_chapman_robson", "n"),
    "natural_mortality": ("natural_mortality", "median", ""),
    "r": ("life_table", "r", ""),
    "generation_time": ("life_table", "generation_time", ""),
    "steepness": ("life_table", "steepness", ""),
}
# The checks that put an estimate in doubt, beyond what its interval shows. Most leave it only if they are accepted.
DOUBTS = ("decline", "unaged_lengths", "below_total", "lack_of_fit", "young_fish", "asymptote_reached", "whole_life")


class LifeHistory(Analysis):
    name = "life_history"
    title = "Life-history parameters"
    needs = tuple(dict.fromkeys(analysis for analysis, _, _ in PARAMETERS.values()))

    def run(self, stock: Stock, **results: Result) -> Result:
        rows, published = [], []
        values: dict[str, Value] = {}
        for parameter, (analysis, name, count) in PARAMETERS.items():
            found = results[analysis].values
            ours = {sex: found[f"{name}.{sex}"] for sex in "FMU" if f"{name}.{sex}" in found}
            ours |= {"both": found[name]} if name in found else {}
            theirs = [
                (sex, value, study)
                for study in stock.species.published
                for sex, value in getattr(study, parameter, {}).items()
            ]
            failed = {check.name for check in results[analysis].checks if not check.passed}
            other_measure = "length_measure" in failed and (parameter.endswith("_cm") or parameter == "a")
            sexes = list(ours)
            for sex, value, study in theirs:
                beside = [own for own in ours if "both" in (own, sex) or own == sex] or [sex]
                sexes += [own for own in beside if own not in sexes]
                for own in beside:
                    row = {"parameter": parameter, "beside": own, "sex": sex, "value": value}
                    inside = None if other_measure else _inside(value, ours.get(own))
                    published.append(row | {"source": study.source, "inside": inside})
            for sex in sorted(sexes):
                n = found.get(f"{count}.{sex}", found.get(count)) if sex in ours else None
                doubted = parameter != "max_age_years" and any({doubt, f"{doubt}.{sex}"} & failed for doubt in DOUBTS)
                row = {"parameter": parameter, "sex": sex, "n": n.estimate if n else None}
                rows.append(row | {"doubtful": sex in ours and doubted, "other_measure": sex in ours and other_measure})
            values |= {f"{parameter}.{sex}": value for sex, value in ours.items()}
        for name, value in results["natural_mortality"].values.items():
            if name.startswith(("minimum.", "maximum.")):
                values[f"natural_mortality_{name}"] = value
        if not values:
            return Result.not_enough_data("No life-history parameter could be estimated.")
        columns = ["parameter", "beside", "sex", "value", "source", "inside"]
        others = pd.DataFrame(published, columns=columns).astype({"inside": "boolean"})
        values |= {"n_compared": Value(int(others.inside.count())), "n_inside": Value(int(others.inside.sum()))}
        return Result(values, {"parameters": pd.DataFrame(rows).astype({"n": "Int64"}), "published": others})


def _inside(published: float, ours: Value | None) -> bool | None:
    if ours is None or ours.lower is None or ours.upper is None:
        return None
    return ours.lower <= published <= ours.upper
