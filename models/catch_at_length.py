"""Numbers at length in a commercial catch: samples raised to the catch of their strata."""

import numpy as np
import pandas as pd

from tope.models.length_frequency import FEWEST_TOWS


def catch_at_length(
    samples: pd.DataFrame,
    catch_kg: pd.Series,
    bin_cm: float,
    resamples: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Estimate the number of fish caught of each sex and length.

    N = Σ catch × (fish in the sampled events) / (their weight), over the strata. A stratum with
    no sample adds nothing.

    Args:
        samples: Has stratum, event_id, kg (the event's catch), sex, length_cm, number (measured)
            and scaled_number (caught).
        catch_kg: The whole catch, in kilograms, indexed by stratum.
        bin_cm: The width of a length class, in centimetres.
        resamples: Of a bootstrap of events in strata, and of fish in events.
        rng: For the bootstrap.

    Returns:
        sex, length_cm (the lower end of the class), number and cv. There is no CV if a stratum
        has too few events to resample.

    Checked against a small worked table, and its CV against the formula for a ratio estimate.
    """
    samples = samples[samples.stratum.isin(catch_kg.index)]
    length_class = np.floor(np.round(samples.length_cm / bin_cm, 9)) * bin_cm
    by_class = samples.groupby(["sex", length_class])
    classes = by_class.size().index.to_frame(index=False)
    samples = samples.assign(class_number=by_class.ngroup())

    totals = np.zeros((1 + resamples, len(classes)))  # the first row is the estimate
    for stratum, rows in samples.groupby("stratum"):
        fish, kg = _sampled_catch(rows, len(classes), resamples, rng)
        totals += catch_kg[stratum] * fish / kg[:, None]

    number = totals[0]
    n_events = samples.groupby("stratum").event_id.nunique()
    if (n_events < FEWEST_TOWS).any():
        return classes.assign(number=number, cv=np.nan)
    return classes.assign(number=number, cv=totals[1:].std(axis=0, ddof=1) / number)


def _sampled_catch(
    samples: pd.DataFrame, n_classes: int, resamples: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The fish in each class in one stratum's sampled events, and those events' weight.

    The first row is as observed, and each other is a resample.
    """
    n = samples.event_id.nunique()
    # Drawing n − 1 events keeps the variance unbiased in small strata.
    redrawn = rng.multinomial(max(n - 1, 1), np.full(n, 1 / n), resamples)
    times_drawn = np.vstack([np.ones(n), redrawn])

    fish = np.zeros((1 + resamples, n_classes))
    kg = np.zeros(1 + resamples)
    for times, (_, event) in zip(times_drawn.T, samples.groupby("event_id"), strict=True):
        measured = event.number.to_numpy()
        caught = event.scaled_number.to_numpy()
        n_fish = max(round(measured.sum()), 1)
        drawn = rng.multinomial(n_fish, measured / measured.sum(), resamples)
        remeasured = drawn * measured.sum() / n_fish
        by_row = np.vstack([caught, remeasured * caught / measured]) * times[:, None]
        is_in_class = event.class_number.to_numpy()[:, None] == np.arange(n_classes)
        fish += by_row @ is_in_class
        kg += times * event.kg.iloc[0]
    return fish, kg
