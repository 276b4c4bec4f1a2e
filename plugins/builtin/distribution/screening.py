"""Which predictors a region's models can use: those known at its tows, and unlike each other."""

from itertools import combinations

import pandas as pd

from tope.models.distribution.predictors import collinear

from .labels import in_words
from .regions import Use
from .stacking import Tables

LEAST_KNOWN = 0.9  # share of the tows that must have a predictor
FEWEST_SHORT_YEARS = 3
FEWEST_VALUES = 5
COLUMNS = ["predictor", "label", "use", "reason", "first_year", "last_year"]


def screen_predictors(tows: pd.DataFrame, names: list[str], max_correlation: float) -> Tables:
    """The `predictors`, each with its `use` and the `reason` for none; and their `correlations`."""
    predictors = pd.DataFrame([_coverage(tows, name) for name in names], columns=COLUMNS)
    # Long ones sort first, and so have the first claim.
    predictors = predictors.sort_values("use", kind="stable").set_index("predictor")
    candidates = predictors.index[predictors.use != Use.NONE]
    correlations = tows[candidates].corr("spearman")
    for name, other in collinear(correlations, max_correlation).items():
        correlation = f"{correlations.loc[name, other]:.2f}".replace("-", "−")
        predictors.loc[name, "use"] = Use.NONE.value
        predictors.loc[name, "reason"] = f"Correlation of {correlation} with {in_words(other)}"
    return {"predictors": predictors.reset_index(), "correlations": _pairs(correlations)}


def _coverage(tows: pd.DataFrame, name: str) -> tuple:
    """A predictor's row, from how many of the tows and years have it."""
    has_value = tows[name].notna()
    in_series = has_value.groupby(tows.year).transform("mean") > 0.5
    years = tows.year[in_series]
    has_few_years = years.nunique() < min(FEWEST_SHORT_YEARS, tows.year.nunique())
    if has_few_years or has_value[in_series].mean() < LEAST_KNOWN:
        use, reason = Use.NONE, f"Known at {has_value.sum():,} of {len(tows):,} tows"
    elif tows[name].nunique() < FEWEST_VALUES:
        use, reason = Use.NONE, "Takes under five values"
    elif in_series.all():
        use, reason = Use.LONG, ""
    else:
        use, reason = Use.SHORT, ""
    return name, in_words(name), use.value, reason, years.min(), years.max()


def _pairs(correlations: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (in_words(first), in_words(second), correlations.loc[first, second])
        for first, second in combinations(correlations.columns, 2)
    ]
    types = {"first": str, "second": str, "correlation": float}
    return pd.DataFrame(rows, columns=list(types)).astype(types).dropna()
