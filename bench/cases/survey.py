"""The cases of `reference/survey`."""

from typing import Any

import pandas as pd

from tope.models.survey import OneTow, stratified_series


def stratified_biomass(
    data: pd.DataFrame,
    strata: pd.DataFrame,
    *,
    year: str,
    stratum: str,
    catch: str,
    area_swept: str,
    one_tow_stratum: OneTow = "average",
) -> dict[str, Any]:
    tows = data[[year, stratum, catch, area_swept]]
    tows = tows.set_axis(["year", "stratum", "catch", "area_swept"], axis=1)
    series = stratified_series(tows, strata, one_tow_stratum)
    series["biomass_t"] = series.total / 1000
    columns = ["year", "n_tows", "biomass_t", "cv", "one_tow_strata", "unsampled_area_km2"]
    return {column: series[column] for column in columns}
