import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tope.models.outcomes import NotEnoughData
from tope.models.population.status import index_status, likelihood_words

YEARS = [2010, 2011, 2012, 2013, 2014]
INDEX = pd.Series([3, 1, 4, 2, 1.2], YEARS)
REMOVALS = pd.Series([50, 100, 100, 200, 70], YEARS)


def status(covariance=(0.04,) * 5, removals=REMOVALS, period=(2011, 2013), **options):
    return index_status(INDEX, covariance, removals, reference_period=period, seed=1, **options)


@pytest.mark.parametrize(
    ("probability", "words"),
    [
        (0.995, "Virtually Certain (> 99%)"),
        (0.99, "Very Likely (> 90%)"),
        (0.9, "Likely (> 60%)"),
        (0.6, "About as Likely as Not (40–60%)"),
        (0.4, "About as Likely as Not (40–60%)"),
        (0.1, "Unlikely (< 40%)"),
        (0.01, "Very Unlikely (< 10%)"),
        (0, "Exceptionally Unlikely (< 1%)"),
        (None, "Unknown"),
    ],
)
def test_each_band_has_its_words(probability, words):
    assert likelihood_words(probability) == words


def test_probabilities_match_the_lognormal_and_count_the_error_in_the_target():
    result = status()
    sd = np.sqrt(0.04 + 0.04 / 3)
    threshold = (100 * 25 * 100) ** (1 / 3)
    assert list(result.levels.values()) == pytest.approx([2, 1, 0.5, threshold])
    expected = norm.cdf(np.log([1.2 / 2, 1 / 1.2, 0.5 / 1.2, 70 / 1.2 / threshold]) / sd)
    assert list(result.probabilities.values()) == pytest.approx(expected, abs=0.01)
    upper = result.estimates["biomass_over_target"].upper
    assert upper == pytest.approx(0.6 * np.exp(1.96 * sd), rel=0.02)
    assert status(mean="arithmetic").levels["target"] == pytest.approx(7 / 3)


def test_an_error_shared_by_all_years_cancels():
    with_shared_error = status(0.04 * np.eye(5) + 1)
    assert with_shared_error.probabilities == pytest.approx(status().probabilities, abs=0.015)


def test_overfishing_is_unknown_without_removals():
    result = status(removals=REMOVALS.drop(2012))
    assert "overfishing" not in result.probabilities
    assert "rate_over_target" not in result.estimates
    assert [check.name for check in result.checks if not check.passed] == ["removals"]


@pytest.mark.parametrize("period", [(1990, 1995), (2014, 2016)])
def test_a_period_that_cannot_be_a_reference_is_refused(period):
    with pytest.raises(NotEnoughData, match="Status is unknown"):
        status(period=period)
