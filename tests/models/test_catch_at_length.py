import numpy as np
import pandas as pd
from pytest import approx

from tope.models.catch_at_length import catch_at_length

COLUMNS = ["stratum", "event_id", "kg", "sex", "length_cm", "number", "scaled_number"]


def test_each_stratum_is_raised_to_its_own_catch():
    samples = pd.DataFrame(
        [
            (1, "a", 100, "F", 101, 2, 4),
            (1, "a", 100, "F", 104, 1, 2),
            (1, "b", 300, "M", 80, 5, 20),
            (2, "c", 50, "F", 100, 5, 5),
            (3, "d", 10, "F", 60, 5, 5),  # a stratum with no catch
        ],
        columns=COLUMNS,
    )
    catch_kg = pd.Series({1: 4000, 2: 100, 4: 999})
    classes = catch_at_length(samples, catch_kg, 5, 50, np.random.default_rng(1))
    numbers = classes[["sex", "length_cm", "number"]].to_numpy().tolist()
    assert numbers == [["F", 100, 6 * 10 + 5 * 2], ["M", 80, 200]]
    assert classes.cv.isna().all()  # too few events to resample


def test_the_cv_is_that_of_a_ratio_estimate():
    """With one length, only events vary.

    Their sizes add nothing, since the total catch is known.
    """
    rng = np.random.default_rng(1)
    n = 60
    kg = rng.lognormal(5, 0.6, n)
    fish = kg / 8 * rng.lognormal(0, 0.2, n)
    samples = pd.DataFrame(dict(zip(COLUMNS, [1, range(n), kg, "F", 100, 10, fish], strict=True)))
    classes = catch_at_length(samples, pd.Series({1: 1e6}), 5, 4000, rng)
    by_formula = np.std(fish - kg * fish.sum() / kg.sum(), ddof=1) / np.sqrt(n) / fish.mean()
    assert classes.cv[0] == approx(by_formula, rel=0.1)
