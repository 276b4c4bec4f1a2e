"""Each method's samples in a stratum, raised to that method's commercial catch there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.models.catch_at_length import catch_at_length
from tope.models.fishery.places import UNKNOWN_AREA
from tope.models.prediction_grid import nearest

BIN_CM = 5
RESAMPLES = 300


@dataclass(frozen=True)
class RaisedYear:
    """One year's catch at length.

    Attributes:
        classes: Has sex, length_cm, number and cv.
        samples: Those that were raised.
        covered: The share of the catch that came from a method and stratum with a sample.
        catch_kg: Of all methods.
        unsampled_kg: The catch of each method with no sample.
    """

    classes: pd.DataFrame
    samples: pd.DataFrame
    covered: float
    catch_kg: float
    unsampled_kg: pd.Series


def in_strata(catches: pd.DataFrame, samples: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Catch with a position goes to the nearest sampled cell's stratum.

    Catch with only an area is shared as the method's other catch in that area is, or else as its
    samples there are.
    """
    if cells.stratum.nunique() == 1:
        return catches.assign(stratum=cells.stratum.iloc[0], x_km=0.0)
    placed = catches.dropna(subset="x_km")
    placed = placed.assign(stratum=nearest(placed, cells).stratum if len(placed) else 0)
    shares = _stratum_shares(placed, samples.drop_duplicates("event_id"))
    shared = catches[catches.x_km.isna()].merge(shares, on=["method", "area"])
    return pd.concat([placed, shared.assign(kg=shared.kg * shared.share)], ignore_index=True)


def _stratum_shares(catches: pd.DataFrame, sampled_events: pd.DataFrame) -> pd.DataFrame:
    """Each stratum's share of a method's weight in an area."""
    keys = ["method", "area", "stratum"]
    caught = catches.groupby(keys, as_index=False).kg.sum().assign(choice=1)
    sampled = sampled_events.groupby(keys, as_index=False).kg.sum().assign(choice=2)
    weights = pd.concat([caught, sampled], ignore_index=True)
    first_choice = weights.groupby(["method", "area"]).choice.transform("min")
    weights = weights[(weights.area != UNKNOWN_AREA) & (weights.choice == first_choice)]
    area_kg = weights.groupby(["method", "area"]).kg.transform("sum")
    return weights[keys].assign(share=weights.kg / area_kg)


def raise_year(
    samples: pd.DataFrame, catches: pd.DataFrame, placed: pd.DataFrame, rng: np.random.Generator
) -> RaisedYear | None:
    """None if no method had both a sample and a catch in one stratum.

    All rows are of one year. `placed` is the part of `catches` that could be put in strata.
    """
    samples = samples.assign(stratum=_method_and_stratum(samples))
    covered = placed[_method_and_stratum(placed).isin(samples.stratum)]
    if covered.empty:
        return None

    # A method's catch in strata with no sample is taken to be like its catch in the others.
    method_kg = catches.groupby("method").kg.sum()
    to_whole_method = method_kg / covered.groupby("method").kg.sum()
    raised_kg = covered.kg * covered.method.map(to_whole_method)
    stratum_kg = raised_kg.groupby(_method_and_stratum(covered)).sum()

    samples = samples[samples.stratum.isin(stratum_kg.index)]
    return RaisedYear(
        classes=catch_at_length(samples, stratum_kg, BIN_CM, RESAMPLES, rng),
        samples=samples,
        covered=covered.kg.sum() / method_kg.sum(),
        catch_kg=method_kg.sum(),
        unsampled_kg=method_kg.drop(covered.method.unique()),
    )


def _method_and_stratum(rows: pd.DataFrame) -> pd.Series:
    return rows.method.astype(str) + " " + rows.stratum.astype(int).astype(str)
