"""Numbers at length in a population or a catch, raised from samples, with a bootstrap of tows and of fish in tows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.models.inference import clopper_pearson, critical_t, wald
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

    A bootstrap of few tows is too narrow, most of all when one catch outweighs the rest or is alone in its stratum.
    So each variance is at least that of a weighted mean of tows that vary alike, and intervals use Student's t.
    """
    lengths = lengths.assign(bin=np.floor(np.round(lengths.length_cm / bin_cm, 9)) * bin_cm)
    grouped = lengths.groupby(["sex", "bin"])
    classes = grouped.size().index.to_frame(index=False, name=["sex", "length_cm"])
    samples = dict(list(lengths.assign(column=grouped.ngroup()).groupby("event_id")))

    # The first row of each array is the estimate, and the others are resamples. The last columns sum lengths, by sex.
    sexes = sorted(set(classes.sex))
    totals = np.zeros((1 + resamples, len(classes) + len(sexes)))
    covered = biomass = 0.0
    by_tow, stratum_of_tow, measured_tows = [], [], []  # each measured tow's part in the estimate
    for name, stratum in tows.groupby("stratum"):
        n, area = len(stratum), stratum.stratum_area.iloc[0]
        kg = (stratum.weight_kg / stratum.area_swept).fillna(0).to_numpy()
        measured = stratum.event_id.isin(samples).to_numpy()
        biomass += area * kg.mean()
        if not measured.any():
            continue
        covered += area * kg.mean() * kg[measured].any()  # with no weight, the measured tows stand only for themselves
        times = np.vstack([np.ones(n), _resample_tows(n, resamples, rng)])
        measured_kg, other_kg = times @ (kg * measured), times @ (kg * ~measured)
        fish, weighed_fish = np.zeros_like(totals), np.zeros_like(totals)
        for at in np.flatnonzero(measured):
            tow = stratum.iloc[at]
            caught = _resample_fish(samples[tow.event_id], sexes, len(classes), resamples, rng)
            density = times[:, at, None] * caught / tow.area_swept
            fish += density
            weighed_fish += density * (kg[at] > 0)
            for_unmeasured = other_kg[0] / measured_kg[0] if kg[at] > 0 else 0
            by_tow.append(area / n * density[0] * (1 + for_unmeasured))
            stratum_of_tow.append(name)
            measured_tows.append(tow.event_id)
        with np.errstate(divide="ignore", invalid="ignore"):
            per_kg = weighed_fish / measured_kg[:, None]
        per_kg[measured_kg == 0] = per_kg[0] if measured_kg[0] else 0  # a resample with no measured tow
        totals += area / n * (fish + other_kg[:, None] * per_kg)

    totals = totals[totals[:, : len(classes)].sum(axis=1) > 0]
    numbers, summed_lengths = np.split(totals, [len(classes)], axis=1)
    proportions = numbers / numbers.sum(axis=1, keepdims=True)
    tow_numbers, tow_lengths = np.split(np.array(by_tow), [len(classes)], axis=1)
    n_measured = lengths.pivot_table("number", "event_id", "sex", "sum", fill_value=0).loc[measured_tows]
    strata = np.array(stratum_of_tow)

    classes = classes.assign(number=numbers[0], proportion=proportions[0], cv=np.nan, lower=np.nan, upper=np.nan)
    if len(samples) >= FEWEST_TOWS:
        classes["cv"] = numbers[1:].std(axis=0, ddof=1) / numbers[0]
        least, df = _variance_between_tows(tow_numbers, tow_numbers.sum(axis=1), n_measured.sum(axis=1), strata)
        variance = np.maximum(proportions[1:].var(axis=0, ddof=1), least)
        classes["lower"], classes["upper"] = _proportion_limits(proportions[0], variance, df, lengths.number.sum())

    mean_length = {}
    for column, sex in enumerate(sexes):
        of_sex = (classes.sex == sex).to_numpy()
        count = numbers[:, of_sex].sum(axis=1)
        mean, *others = (summed_lengths[count > 0, column] / count[count > 0]).tolist()
        if (n_measured[sex] > 0).sum() < FEWEST_TOWS:
            mean_length[sex] = Estimate(mean)
            continue
        tow_count = tow_numbers[:, of_sex].sum(axis=1)
        [least], df = _variance_between_tows(tow_lengths[:, [column]], tow_count, n_measured[sex], strata)
        mean_length[sex] = wald(mean, np.sqrt(max(np.var(others, ddof=1), least)), df)
    return Composition(classes, mean_length, covered / biomass if biomass else 1.0)


def _variance_between_tows(
    amounts: np.ndarray, fish: np.ndarray, n_measured: pd.Series, strata: np.ndarray
) -> tuple[np.ndarray, int]:
    """The variance of each column's Σ amount / Σ fish if tows vary alike, and its degrees of freedom.

    Tows are compared within strata, or across them if that leaves under two degrees of freedom.
    """
    held = fish > 0
    means = pd.DataFrame(amounts[held] / fish[held, None])
    weight = pd.Series(n_measured.to_numpy(float)[held])  # a tow with few fish says little of its own mean
    groups = strata[held]
    if len(means) - len(set(groups)) < 2:
        groups = np.zeros(len(means))
    within = weight / weight.groupby(groups).transform("sum")
    deviations = means - means.mul(within, axis=0).groupby(groups).transform("sum")
    tow_variance = (deviations**2).mul(weight, axis=0).sum() / (weight * (1 - within)).sum()
    share = fish / fish.sum()
    return tow_variance.to_numpy() * (share @ share), len(means) - len(set(groups))


def _proportion_limits(
    proportion: np.ndarray, variance: np.ndarray, df: int, n_measured: float
) -> tuple[np.ndarray, np.ndarray]:
    """Binomial limits at the effective sample size, shrunk for few degrees of freedom."""
    with np.errstate(divide="ignore", invalid="ignore"):
        effective = np.fmin(proportion * (1 - proportion) / variance, n_measured)
    effective *= (critical_t(np.inf) / critical_t(df)) ** 2
    return clopper_pearson(proportion * effective, effective)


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
