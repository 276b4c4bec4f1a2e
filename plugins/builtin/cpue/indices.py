"""What the CPUE indices share: their scale, their trend, and how their covariance is stored."""

import numpy as np
import pandas as pd

from tope.models.inference import Z_95
from tope.models.trend import change_with_drift
from tope.plugins import AbundanceIndex, Analysis, NotEnoughData, Result, Value


def relative(years: pd.Series, estimate: pd.Series, log_covariance: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    """An index with a geometric mean of 1, and the covariance of its logarithm after that scaling."""
    centring = np.eye(len(years)) - 1 / len(years)
    covariance, index = centring @ log_covariance @ centring, np.exp(centring @ np.log(estimate.to_numpy()))
    se = np.sqrt(np.diag(covariance))
    limits = {"lower": index * np.exp(-Z_95 * se), "upper": index * np.exp(Z_95 * se)}
    return pd.DataFrame({"year": years.to_numpy(), "estimate": index, "log_se": se, **limits}), covariance


def rescaled(other: pd.DataFrame, like: pd.DataFrame) -> pd.DataFrame:
    """`other`, with the geometric mean of `like` over the years that they share; or no rows if they share none."""
    both = other.merge(like[["year", "estimate"]], on="year", suffixes=("", "_like"))
    scale = np.exp(np.log(both.estimate_like / both.estimate).mean())
    scaled = other.assign(**{name: other[name] * scale for name in ("estimate", "lower", "upper") if name in other})
    return scaled if len(both) else scaled.iloc[:0]


def smoothed(series: pd.DataFrame, span: float = 0.75) -> np.ndarray:
    """A loess of the index's logarithm: at each year, a line through the nearest `span` of them, by tricube weights."""
    year, logs = series.year.to_numpy(float), np.log(series.estimate.to_numpy())
    fitted = []
    for at in year:
        away = np.abs(year - at)
        reach = np.sort(away)[max(int(span * len(year)), min(4, len(year))) - 1]
        weights = np.clip(1 - (away / reach) ** 3, 0, 1) ** 3
        design = np.sqrt(weights)[:, None] * np.column_stack([np.ones(len(year)), year - at])
        fitted.append(np.linalg.lstsq(design, np.sqrt(weights) * logs, rcond=None)[0][0])
    return np.exp(fitted)


def covariance_table(years: pd.Series, covariance: np.ndarray) -> pd.DataFrame:
    pairs = {"year": np.repeat(years.to_numpy(), len(years)), "other_year": np.tile(years.to_numpy(), len(years))}
    return pd.DataFrame(pairs | {"covariance": covariance.ravel()})


def trend(series: pd.DataFrame, covariance: np.ndarray | None = None) -> dict[str, Value]:
    """The value `trend`, if there are years enough for one."""
    try:
        change = change_with_drift(series.year, series.estimate, series.log_se, covariance)
    except NotEnoughData:
        return {}
    return {"trend": Value.of(change, "% a year")}


def index_values(series: pd.DataFrame, covariance: np.ndarray) -> dict[str, Value]:
    values = {
        f"index.{r.year}": Value(r.estimate, "", r.estimate * r.log_se, r.lower, r.upper) for r in series.itertuples()
    }
    return (
        values
        | {"first_year": Value(series.year.min()), "last_year": Value(series.year.max())}
        | trend(series, covariance)
    )


def covariance_matrix(table: pd.DataFrame) -> np.ndarray:
    return table.pivot(index="year", columns="other_year", values="covariance").to_numpy()


def glm_index(analysis: Analysis, result: Result) -> list[AbundanceIndex]:
    return _as_index(analysis, result, "GLM CPUE", preference=2)


def spatial_index(analysis: Analysis, result: Result) -> list[AbundanceIndex]:
    return _as_index(analysis, result, "Spatio-temporal CPUE", preference=3)


def _as_index(analysis: Analysis, result: Result, label: str, preference: int) -> list[AbundanceIndex]:
    rows = result.tables.get("series")
    return AbundanceIndex.from_model(
        result,
        rows,
        name=analysis.name,
        label=label,
        trend="trend",
        counts_fish=rows is not None and bool(rows.quantity.eq("number").any()),
        preference=preference,
    )
