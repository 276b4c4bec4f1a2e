"""Each area's index and share of the stock, beside its catch and its share of the TACC."""

import numpy as np
import pandas as pd

from tope.figures.panels import MOST_PANELS
from tope.models.cpue.series import relative, rescaled, smoothed
from tope.models.cpue.spatial_model import CatchRateModel, ChosenModel, has_yearly_fields
from tope.models.fishery.fleet import vessels_by
from tope.models.fishery.limits import area_key, catch_and_limits, spelt_as
from tope.plugins import Result

from .indices import trend, trend_cells
from .results import LimitedCatch
from .spatial_tables import ESTIMATE, INDEX_LABEL

WHOLE = "Whole stock"


def area_part(
    model: CatchRateModel,
    chosen: ChosenModel,
    series: pd.DataFrame,
    limits: pd.DataFrame | None,
    others: pd.DataFrame,
) -> Result:
    """The tables and notes about areas, if there are several. `limits` are the latest TACCs."""
    if model.cells.area.nunique() <= 1:
        return Result()
    by_area, shares = _indices_and_shares(model, chosen, series)

    notes = []
    if limits is not None:
        tacc_shares = limits.groupby(area_key(limits.area)).tacc_t.sum() / limits.tacc_t.sum()
        tacc_share = area_key(shares.area).map(tacc_shares).astype(float)
        if tacc_share.notna().any():
            shares = shares.assign(
                tacc_share=tacc_share, excess=tacc_share - shares.share, tacc_year=limits.year.max()
            )
        if not np.isclose(tacc_share.sum(), 1):
            elsewhere = 1 - tacc_share.sum()
            notes.append(
                f"{elsewhere:.0%} of the TACC is for areas that the model's cells do not name."
            )
    if not has_yearly_fields(chosen.fit):
        notes.append("With no yearly fields, the model cannot give the areas trends of their own.")

    if len(shares) > MOST_PANELS:
        return Result(tables={"shares": shares, "area_series": by_area}, notes=notes)
    to_part = by_area.part / by_area.estimate
    tables = {
        "shares": shares,
        "by_area": by_area,
        "parts": by_area.assign(**{name: by_area[name] * to_part for name in ESTIMATE}),
        "areas_compared": _beside_others(by_area, others),
    }
    return Result(tables=tables, notes=notes)


def with_area_vessels(table: pd.DataFrame, vessels: pd.Series) -> pd.DataFrame:
    """`vessels` are by area and year. An area has a prediction even in a year with no fishing."""
    return table.join(vessels, on=["area", "year"]).fillna({"n_vessels": 0})


def _indices_and_shares(
    model: CatchRateModel, chosen: ChosenModel, series: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each area and year; and one for each area."""
    totals = model.totals(chosen.fit, chosen.terms, by="area")
    whole = totals.groupby("year").estimate.transform("sum")
    totals = totals.assign(share=totals.estimate / whole)
    covariance = chosen.fit.log_index_covariance(
        model.cells_by_year, area="area_km2", by="area", at=model.held(chosen.terms)
    )
    stock_index = series.set_index("year").estimate
    vessels = vessels_by(model.records, "area")

    indices = []
    shares = []
    for area, rows in totals.groupby("area"):
        keys = [(year, area) for year in rows.year]
        index, centred = relative(rows.year, rows.estimate, covariance.loc[keys, keys].to_numpy())
        share = rows.share.to_numpy()
        part = index.year.map(stock_index) * share
        indices.append(index.assign(area=area, share=share, part=part))
        change = trend(index, centred) if has_yearly_fields(chosen.fit) else None
        shares.append(
            {
                "area": area,
                "share": rows.share.mean(),
                "least": rows.share.min(),
                "most": rows.share.max(),
                **trend_cells(change),
                "n_vessels": vessels.get(area, 0),
            }
        )
    by_area = pd.concat(indices, ignore_index=True)
    by_area = with_area_vessels(by_area, vessels_by(model.records, "area", "year"))
    return by_area, pd.DataFrame(shares)


def _beside_others(by_area: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """Each area's index, its smoother, and any index of that area from elsewhere."""
    lines = []
    for area, index in by_area.groupby("area"):
        lines.append(index[["area", "year", *ESTIMATE]].assign(series=INDEX_LABEL))
        lines.append(index[["area", "year"]].assign(estimate=smoothed(index), series="Smoother"))
        for _, other in others[others.area == area].groupby("series"):
            lines.append(rescaled(other[["area", "year", "estimate", "series"]], index))
    vessels = by_area.set_index(["area", "year"]).n_vessels
    return with_area_vessels(pd.concat(lines, ignore_index=True), vessels)


def beside_landings(
    series: pd.DataFrame, by_area: pd.DataFrame | None, catch: LimitedCatch | None
) -> dict[str, pd.DataFrame]:
    """The index of the stock, and of each area with landings of its own; and those landings."""
    if catch is None:
        return {}
    indices = series.assign(area=WHOLE)
    landed = catch_and_limits(catch.by_year.assign(area=WHOLE), catch.limits.assign(area=WHOLE))
    if by_area is not None:
        in_areas = catch_and_limits(catch.by_area, catch.limits)
        in_areas = in_areas.assign(area=spelt_as(in_areas.area, by_area.area)).dropna(subset="area")
        if len(in_areas):
            landed = pd.concat([landed, in_areas], ignore_index=True)
            of_areas = by_area[by_area.area.isin(in_areas.area)]
            indices = pd.concat([indices, of_areas], ignore_index=True)

    landed = landed[landed.year.between(series.year.min(), series.year.max())]
    if landed.empty:
        return {}
    return {
        "landed": landed.assign(label=catch.label),
        "over_landed": indices[["area", "year", *ESTIMATE, "n_vessels"]],
    }
