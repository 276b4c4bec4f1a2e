"""95% intervals from estimates and their standard errors."""

import numpy as np
from scipy.special import ndtri

Z95 = float(ndtri(0.975))

Columns = dict[str, np.ndarray]  # of a table: estimate, se, lower and upper


def interval(estimate: np.ndarray, se: np.ndarray) -> Columns:
    lower = estimate - Z95 * se
    upper = estimate + Z95 * se
    return {"estimate": estimate, "se": se, "lower": lower, "upper": upper}


def log_interval(estimate: np.ndarray, se: np.ndarray) -> Columns:
    """Symmetric on the log scale, and NaN for an estimate of 0."""
    se = np.where(estimate > 0, se, np.nan)
    spread = np.exp(Z95 * se / estimate)
    return {"estimate": estimate, "se": se, "lower": estimate / spread, "upper": estimate * spread}


def logit_interval(chance: np.ndarray, se: np.ndarray, odds: np.ndarray) -> Columns:
    """Symmetric in the log odds."""
    of_odds = log_interval(odds, se * (1 + odds) ** 2)
    lower = 1 / (1 + 1 / of_odds["lower"])
    upper = 1 / (1 + 1 / of_odds["upper"])
    return {"estimate": chance, "se": se, "lower": lower, "upper": upper}
