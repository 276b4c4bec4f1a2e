"""Numbers at length in a commercial catch: samples raised to the catch of their strata, with a bootstrap."""

import numpy as np
import pandas as pd

from tope.models.length_frequency import FEWEST_TOWS


def catch_at_length(
    samples: pd.DataFrame, catch_kg: pd.Series, bin_cm: float, resamples: int, rng: np.random.Generator
) -> pd.DataFrame:
    """N = Σ catch × (fish in the sampled events) / (their weight), over the strata that index `catch_kg`.

    `samples` has stratum, event_id, kg (the event's catch), sex, length_cm, number (measured) and scaled_number
    (caught). Gives sex, length_cm, number and cv. The bootstrap is of events in strata and of fish in events; there is
    no CV if a stratum has too few events to resample. A stratum with no sample adds nothing.
    """
    samples = samples[samples.stratum.isin(catch_kg.index)]
    grouped = samples.groupby(["sex", np.floor(np.round(samples.length_cm / bin_cm, 9)) * bin_cm])
    classes = grouped.size().index.to_frame(index=False)
    totals, resampled = np.zeros((1 + resamples, len(classes))), True  # the first row is the estimate
    for stratum, rows in samples.assign(column=grouped.ngroup()).groupby("stratum"):
        n = rows.event_id.nunique()
        resampled &= n >= FEWEST_TOWS
        # Drawing n − 1 events keeps the variance unbiased in small strata.
        times = np.vstack([np.ones(n), rng.multinomial(max(n - 1, 1), np.full(n, 1 / n), resamples)])
        fish, kg = np.zeros_like(totals), np.zeros(1 + resamples)
        for at, (_, event) in enumerate(rows.groupby("event_id")):
            number, scaled = event.number.to_numpy(), event.scaled_number.to_numpy()
            measured = max(round(number.sum()), 1)
            drawn = rng.multinomial(measured, number / number.sum(), resamples) * number.sum() / measured
            caught = np.vstack([scaled, drawn * scaled / number]) * times[:, [at]]
            fish += caught @ (event.column.to_numpy()[:, None] == np.arange(len(classes)))
            kg += times[:, at] * event.kg.iloc[0]
        totals += catch_kg[stratum] * fish / kg[:, None]
    return classes.assign(number=totals[0], cv=totals[1:].std(axis=0, ddof=1) / totals[0] if resampled else np.nan)
