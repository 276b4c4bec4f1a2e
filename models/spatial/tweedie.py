"""The Tweedie density's series (Dunn & Smyth 2005), and its distribution function."""

import numpy as np
from scipy import special

from .numerics import compiled

MAX_TERMS = 1_000_000


def compound(
    mean: np.ndarray, phi: np.ndarray, power: float
) -> tuple[np.ndarray, float, np.ndarray]:
    """The Poisson rate of the number of amounts, and the gamma shape and scale of each."""
    rate = mean ** (2 - power) / (phi * (2 - power))
    shape = (2 - power) / (power - 1)
    scale = phi * (power - 1) * mean ** (power - 1)
    return rate, shape, scale


def log_series(y: np.ndarray, phi: np.ndarray, power: float) -> np.ndarray:
    """log(Σⱼ Wⱼ / y), with Wⱼ = zʲ / (j! Γ(jα)), and its derivatives by log φ and p.

    All three are 0 where y is.
    """
    result = np.zeros((3, len(y)))
    caught = y > 0
    y = y[caught]
    phi = np.broadcast_to(phi, caught.shape)[caught]
    alpha = (2 - power) / (power - 1)
    d_alpha = -1 / (power - 1) ** 2
    log_ratio = np.log(y / (phi * (power - 1)))
    log_z = alpha * log_ratio - np.log(phi * (2 - power))
    d_log_z = d_alpha * log_ratio - alpha / (power - 1) + 1 / (2 - power)

    peaks = np.maximum(y ** (2 - power) / (phi * (2 - power)), 1)  # the j of the largest term
    highest = peaks.max(initial=1)
    if not highest < MAX_TERMS:
        return result + np.nan
    j = np.arange(1, highest + 12 * np.sqrt(highest) + 40)
    denominators = special.gammaln(j + 1) + special.gammaln(j * alpha)
    digammas = j * special.digamma(j * alpha)
    sums = np.empty((3, len(y)))
    _sum_from_peak(log_z, peaks.astype(np.int64) - 1, denominators, digammas, sums)
    log_total, mean_j, mean_digamma = sums
    result[0, caught] = log_total - np.log(y)
    result[1, caught] = -(1 + alpha) * mean_j
    result[2, caught] = d_log_z * mean_j - d_alpha * mean_digamma
    return result


def cdf(y: np.ndarray, mean: np.ndarray, phi: np.ndarray, power: float) -> np.ndarray:
    """P(Y ≤ y): the gamma distribution function of j amounts, averaged over every likely j."""
    rate, shape, scale = compound(mean, phi, power)
    total = np.exp(-rate)
    reach = 9 * np.sqrt(rate) + 15
    j = np.maximum(np.floor(rate - reach), 1)
    rows = np.flatnonzero((y > 0) & (rate > 0))
    while len(rows):
        chance = np.exp(j[rows] * np.log(rate[rows]) - rate[rows] - special.gammaln(j[rows] + 1))
        total[rows] += chance * special.gammainc(j[rows] * shape, y[rows] / scale[rows])
        j[rows] += 1
        rows = rows[j[rows] <= rate[rows] + reach[rows]]
    return np.minimum(total, 1)


@compiled("void(f8[::1], i8[::1], f8[::1], f8[::1], f8[:, ::1])")
def _sum_from_peak(
    log_z: np.ndarray,
    peaks: np.ndarray,
    denominators: np.ndarray,
    digammas: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Fill `sums` with log ΣWⱼ and the W-weighted means of j and j ψ(jα).

    Terms are added each way from the largest, until they no longer count.
    """
    for i in range(len(log_z)):
        top = (peaks[i] + 1) * log_z[i] - denominators[peaks[i]]
        total = total_j = total_digamma = 0.0
        for direction in (-1, 1):
            k = peaks[i] + 1 if direction > 0 else peaks[i]
            while 0 <= k < len(denominators):
                term = np.exp((k + 1) * log_z[i] - denominators[k] - top)
                total += term
                total_j += term * (k + 1)
                total_digamma += term * digammas[k]
                if term < 1e-17:
                    break
                k += direction
        sums[0, i] = top + np.log(total)
        sums[1, i] = total_j / total
        sums[2, i] = total_digamma / total
