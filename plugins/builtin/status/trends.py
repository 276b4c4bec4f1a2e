"""The trend of an index."""

import numpy as np
import pandas as pd

from tope.models.trend import change_with_drift
from tope.plugins import NotEnoughData, Value


def trend(series: pd.DataFrame, covariance: np.ndarray | None = None) -> dict[str, Value]:
    """The value `trend`, if there are years enough for one."""
    try:
        change = change_with_drift(series.year, series.estimate, series.log_se, covariance)
    except NotEnoughData:
        return {}
    return {"trend": Value.of(change, "% a year")}
