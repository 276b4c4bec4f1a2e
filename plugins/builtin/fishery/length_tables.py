"""The tables of the model of mean length, and of the lengths as they were sampled."""

import pandas as pd

from tope.figures.panels import MOST_PANELS
from tope.models.fishery.fleet import vessels_by
from tope.models.fishery.mean_length import MeanLength, Terms, departures
from tope.models.fishery.places import MAPPED
from tope.models.fishery.raising import BIN_CM
from tope.models.phrases import SEXES, capital, listed

ESTIMATE = ["estimate", "lower", "upper"]


def model_tables(
    model: MeanLength, cells: pd.DataFrame, predicted: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    rows = [(_in_words(terms), aic) for terms, aic in model.tried]
    tried = pd.DataFrame(rows, columns=["model", "aic"])
    tried["delta_aic"] = tried.aic - model.fit.aic
    chosen = tried[tried.delta_aic == 0].head(1)

    surface = _surface(cells, predicted, "All fish")
    surfaces = []
    for field in model.terms.fields:
        for level, of_level in predicted.groupby(field):
            surfaces.append(_surface(cells, of_level, _level_in_words(level)))
    return {
        "tried": tried,
        "chosen": chosen.assign(fields=listed(model.terms.fields), knots=model.knots),
        "surface": surface,
        "surfaces": pd.concat(surfaces, ignore_index=True) if surfaces else surface.iloc[:0],
        "effects": _effects(model),
    }


def unscaled_frequencies(samples: pd.DataFrame) -> pd.DataFrame:
    """The share of fish in each length class, by method, in the areas with most."""
    main_areas = samples.groupby("area").number.sum().nlargest(MOST_PANELS).index
    samples = samples[samples.area.isin(main_areas)]
    binned = samples.assign(length_cm=samples.length_cm // BIN_CM * BIN_CM + BIN_CM / 2)
    table = binned.groupby(["area", "method", "length_cm"], as_index=False).agg(
        number=("number", "sum"), n_vessels=("vessel_id", "nunique")
    )
    n_measured = table.groupby(["area", "method"]).number.transform("sum")
    return table.assign(percent=100 * table.number / n_measured)


def _in_words(terms: Terms) -> str:
    fields = [f"space × {name}" for name in terms.fields]
    return " + ".join(["Space", *terms.factors, *fields])


def _level_in_words(level: object) -> str:
    name = str(level)
    return capital(SEXES.get(name, name).strip())


def _surface(cells: pd.DataFrame, predicted: pd.DataFrame, panel: str) -> pd.DataFrame:
    return cells[MAPPED].assign(panel=panel, departure=cells.cell.map(departures(predicted)))


def _effects(model: MeanLength) -> pd.DataFrame:
    """Each level's difference from its factor's first, which has no coefficient."""
    coefficients = model.fit.coefficients.set_index("name")[ESTIMATE]
    rows = []
    for factor in model.terms.factors:
        for level, n_vessels in vessels_by(model.fish, factor).items():
            name = f"{factor}[{level}]"
            effect = coefficients.loc[name] if name in coefficients.index else (0.0, 0.0, 0.0)
            rows.append((capital(factor), _level_in_words(level), *effect, n_vessels))
    return pd.DataFrame(rows, columns=["panel", "level", *ESTIMATE, "n_vessels"]).dropna()
