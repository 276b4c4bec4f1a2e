"""Stratified random survey estimates: B = Σ A·mean(d) and var B = Σ A²·s²(d)/n, where d is catch per area swept."""

from typing import Literal

import numpy as np
import pandas as pd

Z_95 = 1.959964
MOST_UNKNOWN = 0.1  # share of a year's catches that may lack their amount; also in sql/views/survey_biomass.sql

OneTow = Literal["average", "zero"]


def stratified_series(tows: pd.DataFrame, strata: pd.DataFrame, one_tow_stratum: OneTow = "average") -> pd.DataFrame:
    """One row per year: total, se, cv, a lognormal 95% interval, and what the estimate lacks.

    `tows` has year, stratum, catch (zeros included) and area_swept. `strata` has stratum and area_km2, and year if the
    design changes. A stratum with one tow takes the `average` variance of that year's other strata, or `zero`.

    A tow whose catch is missing caught something, so leaving it out biases the total low. Such tows are counted, and
    a year in which they exceed a tenth of the catches has no total.
    """
    if one_tow_stratum not in ("average", "zero"):
        raise ValueError(f"one_tow_stratum must be 'average' or 'zero', not {one_tow_stratum!r}.")
    if not (tows.area_swept > 0).all():
        raise ValueError("Every tow needs an area swept above zero.")
    years = [
        {"year": year, **_one_year(rows, strata[strata.year == year] if "year" in strata else strata, one_tow_stratum)}
        for year, rows in tows.groupby("year")
    ]
    series = pd.DataFrame(years)
    series["cv"] = series.se / series.total.where(series.total > 0)
    spread = np.exp(Z_95 * np.sqrt(np.log1p(series.cv**2)))
    return series.assign(lower=series.total / spread, upper=series.total * spread)


def _one_year(tows: pd.DataFrame, strata: pd.DataFrame, one_tow_stratum: OneTow) -> dict[str, float]:
    area = strata.set_index("stratum").area_km2
    if unknown := set(tows.stratum) - set(area.index):
        raise ValueError(f"These strata have tows but no area: {', '.join(sorted(map(str, unknown)))}.")
    density = (tows["catch"] / tows.area_swept).astype(float).groupby(tows.stratum)
    n = density.count().reindex(area.index, fill_value=0)
    total = (area * density.mean()).sum()
    variance = (area**2 * density.var() / n)[n > 1]
    one_tow = int((n == 1).sum())
    borrowed = one_tow * variance.mean() if one_tow and one_tow_stratum == "average" else 0.0

    n_unknown, n_caught = int(tows["catch"].isna().sum()), int((tows["catch"] != 0).sum())
    known = n_unknown <= MOST_UNKNOWN * n_caught
    return {
        "n_tows": int(n.sum()),
        "n_caught": n_caught - n_unknown,
        "n_unknown": n_unknown,
        "total": total if known else np.nan,
        "se": np.sqrt(variance.sum() + borrowed) if known and len(variance) + (one_tow_stratum == "zero") else np.nan,
        "one_tow_strata": one_tow,
        "unsampled_area_km2": float(area[n == 0].sum()),
    }
