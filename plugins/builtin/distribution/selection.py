"""Which of a region's tows meet the minimums, and the tables that count them."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from tope.models.distribution.classes import CLASSES
from tope.models.distribution.sampling import from_rare_vessel, in_sparse_year

from . import comparability
from .labels import in_words
from .regions import Use, used_as
from .screening import screen_predictors
from .stacking import Tables

KEPT = ""
CLASS_WEIGHTS = [f"{name}_kg" for name in CLASSES]
COUNTS = {"tows": ("used", "size"), "used": ("used", "sum"), "catches": ("caught", "sum")}


class LeftOut(StrEnum):
    """Why a tow is not used."""

    UNUSABLE = "unusable"
    RARE_VESSEL = "rare_vessel"
    NO_PREDICTOR = "no_predictor"
    SPARSE_YEAR = "sparse_year"


@dataclass(frozen=True)
class Rules:
    min_tows_per_vessel: int
    min_catches_per_year: int
    predictors: list[str]
    max_correlation: float
    catchability: list[str]


@dataclass(frozen=True)
class Selection:
    """A region's tows, each with why it was `left_out` if it was.

    `screening` has the tables `predictors` and `correlations`, if any year met the minimums.
    """

    tows: pd.DataFrame
    screening: Tables

    @property
    def used(self) -> pd.DataFrame:
        return self.tows[self.tows.used]

    def tables(self) -> Tables:
        vessels = self.tows.groupby("vessel", as_index=False).agg(**COUNTS)
        return self.screening | {"years": self.by_year(), "tows": self.tows, "vessels": vessels}

    def by_year(self) -> pd.DataFrame:
        by_year = self.tows.groupby("year")
        years = by_year.agg(**COUNTS).join(by_year[["weight_kg", *CLASS_WEIGHTS]].sum())
        none_weighed = (years.weight_kg == 0) & (years.catches > 0)
        years["weight_kg"] = years.weight_kg.mask(none_weighed)
        return years.reset_index().astype({"year": int}).assign(sampled_share=np.nan)

    def totals(self) -> pd.DataFrame:
        """One row, for the table `regions`."""
        tows = self.tows
        left_out = {reason.value: (tows.left_out == reason).sum() for reason in LeftOut}
        class_weights = {name: tows[name].sum() for name in CLASS_WEIGHTS}
        row = {
            "tows": len(tows),
            "used": tows.used.sum(),
            "used_catches": self.used.caught.sum(),
            "first_year": tows.year.min(),
            "last_year": tows.year.max(),
            "weight_kg": tows.weight_kg.sum(),
            **left_out,
            **class_weights,
            "divided": any(class_weights.values()),
        }
        return pd.DataFrame([row])


def select_tows(tows: pd.DataFrame, rules: Rules) -> Selection:
    """Each rule is applied to the tows that the rules before it have kept."""
    left_out = pd.Series(KEPT, tows.index)
    left_out = _marked(left_out, ~tows.usable, LeftOut.UNUSABLE)

    kept = tows[left_out == KEPT]
    is_rare = from_rare_vessel(kept, rules.min_tows_per_vessel)
    left_out = _marked(left_out, is_rare, LeftOut.RARE_VESSEL)

    kept = tows[left_out == KEPT]
    in_good_years = kept[~in_sparse_year(kept.year, kept.caught, rules.min_catches_per_year)]
    screening = {}
    if len(in_good_years):
        screening = screen_predictors(in_good_years, rules.predictors, rules.max_correlation)
        long = used_as(screening["predictors"], Use.LONG)
        lacks_one = in_good_years[long].isna().any(axis=1)
        left_out = _marked(left_out, lacks_one, LeftOut.NO_PREDICTOR)

    kept = tows[left_out == KEPT]
    is_sparse = in_sparse_year(kept.year, kept.caught, rules.min_catches_per_year)
    left_out = _marked(left_out, is_sparse, LeftOut.SPARSE_YEAR)

    kept = tows[left_out == KEPT]
    left_out = _marked(left_out, comparability.by_stray_gear(kept), LeftOut.RARE_VESSEL)

    kept = tows[left_out == KEPT]
    if len(kept):
        tows = tows.join(comparability.gear_columns(kept, rules.catchability))
        covariates = [screening["predictors"], _catchability_rows(tows, rules.catchability)]
        screening["predictors"] = pd.concat(covariates, ignore_index=True)
    vessel = tows.vessel_id.fillna("unstated")
    return Selection(
        tows.assign(left_out=left_out, used=left_out == KEPT, vessel=vessel), screening
    )


def _marked(left_out: pd.Series, marked: pd.Series, reason: LeftOut) -> pd.Series:
    """`marked` may be for only some of the tows."""
    return left_out.mask(left_out.index.isin(marked.index[marked]), reason.value)


def _catchability_rows(tows: pd.DataFrame, catchability: list[str]) -> pd.DataFrame:
    labels = {name: in_words(name) for name in catchability}
    if tows.gear.nunique() > 1:
        labels["gear"] = "survey, vessel or gear"
    rows = pd.DataFrame({"predictor": list(labels), "label": list(labels.values())}, dtype=str)
    return rows.assign(use=Use.CATCHABILITY.value, reason="")
