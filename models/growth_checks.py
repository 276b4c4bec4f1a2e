"""What the residuals of a growth curve say of it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tope.models.inference import Significance
from tope.models.outcomes import Check
from tope.models.tows import spread_of_bands

# A curve is rejected if it misses the mean length in a band of ages by this share of the longest band's mean.
MATERIAL_MISS = 0.05


def check_fit(
    age: np.ndarray,
    length: np.ndarray,
    fitted: np.ndarray,
    residual: np.ndarray,
    weight: np.ndarray,
    tow: ArrayLike,
    n_parameters: int,
) -> Check:
    """An F test that the mean residual is zero in each band of age. Only a large miss rejects the curve."""
    band = _bands(age)
    total = np.bincount(band, weight)
    between = np.sum(np.bincount(band, weight * residual) ** 2 / total)
    within = weight @ residual**2 - between
    df = (int(band.max()) + 1 - n_parameters, len(age) - int(band.max()) - 1)
    if min(df) <= 0:
        return Check("lack_of_fit", True, "The ages are too few to test the fit.", "warning")
    f = between / df[0] / max(within / df[1], 1e-300)
    test = Significance(f, df, float(special.fdtrc(*df, f)))
    spread = spread_of_bands(band, residual, weight, tow)
    departs = (spread.tested(test) if spread.df else test).p < 0.001

    mean_length = np.bincount(band, weight * length) / total
    miss = np.abs(mean_length - np.bincount(band, weight * fitted) / total).max() / mean_length.max()
    message = (
        "Mean length departs from the growth curve at some ages by more than chance allows (p < 0.001), "
        f"and by up to {miss:.1%} of the greatest mean length."
    )
    if miss < MATERIAL_MISS:
        return Check("lack_of_fit", not departs, message, "warning")
    remedy = "See growth_models for a curve of another shape, and check the ages."
    return Check("lack_of_fit", not departs, message, "withhold", remedy=remedy, acceptable=True)


def check_even_scatter(age: np.ndarray, standardised: np.ndarray) -> Check:
    band = _bands(age)
    fish = np.bincount(band)
    variance = (np.bincount(band, standardised**2) / fish)[fish >= 20]
    uneven = len(variance) > 1 and variance.max() > 6 * variance.min()
    message = "Scatter about the curve changes with age, so bootstrap intervals are safer than profile intervals."
    return Check("even_scatter", not uneven, message, "warning")


def _bands(age: np.ndarray) -> np.ndarray:
    """Up to ten bands of age with about as many fish in each."""
    return np.unique(np.searchsorted(np.quantile(age, np.linspace(0.1, 0.9, 9)), age), return_inverse=True)[1]
