"""The Tweedie density's series (Dunn & Smyth 2005), and its distribution function."""

import numpy as np
from scipy import special

from .numerics import compiled

MAX_TERMS = 1_000_000


def compound(mean: np.ndarray, phi: np.ndarray, power: float) -> tuple[np.ndarray, float, np.ndarray]:
    """The Poisson rate of the number of amounts, and the gamma shape and scale of each."""
    return mean ** (2 - power) / (phi * (2 - power)), (2 - power) / (power - 1), phi * (power - 1) * mean ** (power - 1)


def log_series(y: np.ndarray, phi: np.ndarray, power: float) -> np.ndarray:
    """log(Σⱼ Wⱼ / y), with Wⱼ = zʲ / (j! Γ(jα)), and its derivatives by log φ and p. All are 0 where y is."""
    result, caught = np.zeros((3, len(y))), y > 0
    y, phi = y[caught], np.broadcast_to(phi, caught.shape)[caught]
    alpha, d_alpha = (2 - power) / (power - 1), -1 / (power - 1) ** 2
    log_ratio = np.log(y / (phi * (power - 1)))
    log_z = alpha * log_ratio - np.log(phi * (2 - power))
    d_log_z = d_alpha * log_ratio - alpha / (power - 1) + 1 / (2 - power)

    peaks = np.maximum(y ** (2 - power) / (phi * (2 - power)), 1)
    highest = peaks.max(initial=1)
    if not highest < MAX_TERMS:
        return result + np.nan
    j = np.arange(1, highest + 12 * np.sqrt(highest) + 40)
    sums = np.empty((3, len(y)))
    denominators = special.gammaln(j + 1) + special.gammaln(j * alpha)
    _sum_from_peak(log_z, peaks.astype(np.int64) - 1, denominators, j * special.digamma(j * alpha), sums)
    log_total, mean_j, mean_digamma = sums
    result[:, caught] = log_total - np.log(y), -(1 + alpha) * mean_j, d_log_z * mean_j - d_alpha * mean_digamma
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
    log_z: np.ndarray, peaks: np.ndarray, denominators: np.ndarray, digammas: np.ndarray, sums: np.ndarray
) -> None:
    """log ΣWⱼ and the W-weighted means of j and j ψ(jα), adding terms each way until they no longer count."""
    for i in range(len(log_z)):
        top = (peaks[i] + 1) * log_z[i] - denominators[peaks[i]]
        total = total_j = total_digamma = 0.0
        for direction in (-1, 1):
            k = peaks[i] + (direction > 0)
            while 0 <= k < len(denominators):
                term = np.exp((k + 1) * log_z[i] - denominators[k] - top)
                total += term
                total_j += term * (k + 1)
                total_digamma += term * digammas[k]
                if term < 1e-17:
                    break
                k += direction
        sums[0, i], sums[1, i], sums[2, i] = top + np.log(total), total_j / total, total_digamma / total
