"""Numbers at length in a population or a catch, raised from samples, with a bootstrap of tows and of fish in tows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.models.outcomes import Estimate

FEWEST_TOWS = 3  # with fewer, resampling says nothing about the variation between tows


@dataclass(frozen=True)
class Composition:
    """`classes` has sex, length_cm, number, cv, proportion, lower and upper. Proportions sum to 1 over all sexes.

    `coverage` is the share of the biomass that lies in strata where fish were measured; the rest adds no numbers.
    """

    classes: pd.DataFrame
    mean_length: dict[str, Estimate]
    coverage: float


def scale_lengths(
    lengths: pd.DataFrame, tows: pd.DataFrame, bin_cm: float, resamples: int, rng: np.random.Generator
) -> Composition:
    """N = Σ A·mean(scaled number / area swept) × (kg per km² in all tows) / (kg per km² in measured tows).

    `lengths` has event_id, sex, length_cm, number (measured) and scaled_number (caught). `tows` has event_id, stratum,
    stratum_area, area_swept and weight_kg, with zeros and unmeasured tows included.
    """
    lengths = lengths.assign(bin=np.floor(np.round(lengths.length_cm / bin_cm, 9)) * bin_cm)
    grouped = lengths.groupby(["sex", "bin"])
    classes = grouped.size().index.to_frame(index=False, name=["sex", "length_cm"])
    samples = dict(list(lengths.assign(column=grouped.ngroup()).groupby("event_id")))

    # The first row of each array is the estimate, and the others are resamples. The last columns sum lengths, by sex.
    sexes = sorted(set(classes.sex))
    totals = np.zeros((1 + resamples, len(classes) + len(sexes)))
    covered = biomass = 0.0
    for _, stratum in tows.groupby("stratum"):
        n, area = len(stratum), stratum.stratum_area.iloc[0]
        kg = (stratum.weight_kg / stratum.area_swept).fillna(0).to_numpy()
        measured = stratum.event_id.isin(samples).to_numpy()
        biomass += area * kg.mean()
        if not measured.any():
            continue
        covered += area * kg.mean() * kg[measured].any()  # with no weight, the measured tows stand only for themselves
        times = np.vstack([np.ones(n), _resample_tows(n, resamples, rng)])
        fish, weighed_fish = np.zeros_like(totals), np.zeros_like(totals)
        for at in np.flatnonzero(measured):
            tow = stratum.iloc[at]
            caught = _resample_fish(samples[tow.event_id], sexes, len(classes), resamples, rng)
            density = times[:, at, None] * caught / tow.area_swept
            fish += density
            weighed_fish += density * (kg[at] > 0)
        measured_kg, other_kg = times @ (kg * measured), times @ (kg * ~measured)
        with np.errstate(divide="ignore", invalid="ignore"):
            per_kg = weighed_fish / measured_kg[:, None]
        per_kg[measured_kg == 0] = per_kg[0] if measured_kg[0] else 0  # a resample with no measured tow
        totals += area / n * (fish + other_kg[:, None] * per_kg)

    totals = totals[totals[:, : len(classes)].sum(axis=1) > 0]
    numbers, summed_lengths = np.split(totals, [len(classes)], axis=1)
    proportions = numbers / numbers.sum(axis=1, keepdims=True)
    classes = classes.assign(number=numbers[0], proportion=proportions[0], cv=np.nan, lower=np.nan, upper=np.nan)
    if len(samples) >= FEWEST_TOWS:
        classes["cv"] = numbers[1:].std(axis=0, ddof=1) / numbers[0]
        classes["lower"], classes["upper"] = np.quantile(proportions[1:], [0.025, 0.975], axis=0)

    mean_length = {}
    for sex, summed in zip(sexes, summed_lengths.T, strict=True):
        count = numbers[:, (classes.sex == sex).to_numpy()].sum(axis=1)
        mean, *others = (summed[count > 0] / count[count > 0]).tolist()
        enough = lengths.event_id[lengths.sex == sex].nunique() >= FEWEST_TOWS
        spread = [np.std(others, ddof=1), *np.quantile(others, [0.025, 0.975])] if enough else []
        mean_length[sex] = Estimate(mean, *map(float, spread))
    return Composition(classes, mean_length, covered / biomass if biomass else 1.0)


def _resample_tows(n: int, resamples: int, rng: np.random.Generator) -> np.ndarray:
    """How many times each tow counts. Drawing n − 1 and scaling up keeps the variance unbiased in small strata."""
    drawn = max(n - 1, 1)
    return rng.multinomial(drawn, np.full(n, 1 / n), resamples) * n / drawn


def _resample_fish(
    sample: pd.DataFrame, sexes: list[str], n_classes: int, resamples: int, rng: np.random.Generator
) -> np.ndarray:
    """One tow's catch by class, and its summed lengths by sex: as measured, and in each resample of its fish."""
    number, scaled = sample.number.to_numpy(), sample.scaled_number.to_numpy()
    fish = max(round(number.sum()), 1)
    drawn = rng.multinomial(fish, number / number.sum(), resamples) * number.sum() / fish
    into = np.zeros((len(sample), n_classes + len(sexes)))
    rows = np.arange(len(sample))
    into[rows, sample.column.to_numpy()] = 1
    into[rows, n_classes + np.searchsorted(sexes, sample.sex.to_numpy())] = sample.length_cm.to_numpy()
    return np.vstack([scaled, drawn * scaled / number]) @ into
