"""Read a model's response, refusing one that its family cannot describe."""

import numpy as np
import pandas as pd
from scipy import sparse

from ..outcomes import NotEnoughData
from .families import FAMILIES
from .fixed import Coefficients
from .settings import Settings

MIN_ENCOUNTERS = 10


def read_response(settings: Settings, data: pd.DataFrame) -> np.ndarray:
    family = FAMILIES[settings.family]
    response = settings.formula.response
    y = response.read(data)
    refused = y < 0 if family.delta else ~family.distribution.allows(y)
    if refused.any():
        support = "0 or more" if family.delta else family.distribution.support
        raise ValueError(
            f"In the {settings.family} family, {response.label} must be {support}, but "
            f"{refused.sum():,} rows are not, such as {y[refused][0]:g}. "
            "Correct them, or choose another family."
        )
    informative = y[y > 0] if family.has_zeros else y
    if len(informative) < MIN_ENCOUNTERS:
        what = "an encounter" if family.has_zeros else "data"
        raise NotEnoughData(
            f"Only {len(informative)} rows have {what}, and {MIN_ENCOUNTERS} are needed."
        )
    if np.ptp(informative if family.delta else y) == 0:
        raise NotEnoughData(
            f"{response.label} does not vary: "
            f"it is {informative[0]:g} in {len(informative):,} rows."
        )
    return y


def residual_spread(x: sparse.csr_array, y: np.ndarray, offset: np.ndarray) -> float:
    """The standard deviation left by least squares, against which Gaussian variances are judged."""
    target = y - offset
    basis = Coefficients(x, 1.0).basis
    fitted = x @ (basis @ (x.T @ target @ basis)) / len(y)
    spread = float(np.sqrt(np.mean((target - fitted) ** 2)))
    if spread <= 1e-8 * y.std():
        raise NotEnoughData(
            "The formula's terms match every row exactly, which leaves no variance to estimate."
        )
    return spread
