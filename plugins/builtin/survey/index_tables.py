"""The tables of the model-based index."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from tope.figures.maps import KM_PER_DEGREE, Frame
from tope.models.inference import Z_95
from tope.models.phrases import listed

from .index_model import SurveyModel
from .stratified import StratifiedEstimates

MAPPED_YEARS = 24
MAP_CELLS_ACROSS = 70
ESTIMATE = ["estimate", "lower", "upper"]


def index_tables(
    model: SurveyModel, stratified: StratifiedEstimates, others: pd.DataFrame, seed: int
) -> dict[str, pd.DataFrame]:
    places = model.domain.tows[["year", "longitude", "latitude"]]
    by_pair = model.log_covariance.rename_axis(index="year", columns="other_year").stack()
    return {
        "series": model.series,
        "covariance": by_pair.rename("covariance").reset_index(),
        "beside": _rescaled(others, model.series),
        "by_survey": model.by_survey,
        "design": stratified.beside(model.by_survey),
        "density": _density(model),
        "residuals": places.assign(residual=model.fit.residuals(seed=seed)),
        "range": _range_indicators(model),
        "parameters": model.fit.parameters.astype({"predictor": str}),
        "model": _description(model),
    }


def _description(model: SurveyModel) -> pd.DataFrame:
    surveys = model.domain.tows.drop_duplicates("survey").survey_name
    fitted = {
        "family": model.fit.family,
        "depth": model.domain.has_depth,
        "surveys": listed(sorted(surveys)),
    }
    return pd.DataFrame([fitted | asdict(model.structure)])


def _rescaled(others: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """Each other index, scaled to the model's geometric mean over the years that they share."""
    both = others.merge(series.loc[series.estimate > 0, ["year", "estimate"]], on="year")
    log_ratio = np.log(both.estimate / both.value)
    estimate = both.value * np.exp(log_ratio.groupby(both.index_name).transform("mean"))
    spread = np.exp(Z_95 * both.log_se.astype(float))
    scaled = pd.DataFrame({"other": both.index_name, "year": both.year, "estimate": estimate})
    return scaled.assign(lower=estimate / spread, upper=estimate * spread, series="")


def _density(model: SurveyModel) -> pd.DataFrame:
    cells = model.fit.predict(_map_cells(model.domain.cells), at=model.at)
    years = sorted(set(model.series.year))[-MAPPED_YEARS:]
    cells = cells[cells.estimate.notna() & cells.year.isin(years)]
    return cells[["year", "longitude", "latitude", "width", "height", "estimate", "se"]]


def _map_cells(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells merged into rectangles in degrees, as fine as a small map can show.

    They are no finer than the cells themselves.
    """
    frame = Frame.around(cells.longitude, cells.latitude)
    extent = (frame.north - frame.south) * max(1, 1 / frame.aspect)
    finest = 1.25 * np.sqrt(cells.area_km2.max()) / KM_PER_DEGREE
    height = max(extent / MAP_CELLS_ACROSS, finest)
    rectangles = frame.in_cells(cells, height).groupby(["longitude", "latitude"], as_index=False)
    merged = rectangles[["x_km", "y_km", "depth_m"]].mean()
    return merged.assign(width=height * frame.stretch, height=height)


def _range_indicators(model: SurveyModel) -> pd.DataFrame:
    cells = model.domain.cells
    centre = model.fit.centre_of_gravity(cells, area="area_km2", at=model.at)
    indicators = {}
    for axis, way in (("x", "east"), ("y", "north")):
        position = centre[[axis, f"{axis}_lower", f"{axis}_upper"]].set_axis(ESTIMATE, axis=1)
        shift = position - centre[axis].mean()
        indicators[f"Centre of gravity, km {way} of its mean"] = shift.assign(year=centre.year)
    area = model.fit.effective_area(cells, area="area_km2", at=model.at)
    indicators["Effective area occupied, km²"] = area[[*ESTIMATE, "year"]]
    stacked = pd.concat(indicators, names=["quantity"]).reset_index("quantity")
    return stacked.dropna(subset="estimate")
