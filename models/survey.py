"""Stratified random survey estimates."""

from typing import Literal, get_args

import numpy as np
import pandas as pd
from scipy import special

# The first two are also in sql/views/survey_biomass.sql.
MOST_UNKNOWN = 0.1  # share of an estimate that may rest on catches whose amount was filled in
MOST_MISSED = 0.05  # share of the stock that strata with no tow may be expected to hold
# A stratum with fewer degrees of freedom borrows up to this many from the survey's other tows.
LENT_DF = 6

OneTow = Literal["scaled", "average", "zero"]


def stratified_series(
    tows: pd.DataFrame, strata: pd.DataFrame, one_tow_stratum: OneTow = "scaled"
) -> pd.DataFrame:
    """A stratified random survey's total in each year (Cochran 1977), with what each one lacks.

    B = Σ A·mean(d) and var B = Σ A²·s²(d)/n, over strata of area A with n tows, where d is catch
    per area swept.

    The 95% interval is lognormal, with Student's t on Satterthwaite's degrees of freedom. A year of
    few tows, or one that missed the rare large catches, shows too little variance. So for the
    interval alone, the variance is at least that expected from the CV between tows in all years.

    It is checked against the reference cases for surveys, and its intervals against simulated
    surveys of known biomass.

    Args:
        tows: year, stratum, catch (kg or fish, zeros included) and area_swept (km²). A missing
            catch is one of unknown amount, and is filled in by `with_catches_filled`.
        strata: stratum and area_km2; year, if the design changes; and area_cv, if an area is itself
            an estimate.
        one_tow_stratum: the variance of a stratum with one tow: `scaled` to its size from the CV
            between the survey's tows, the `average` of that year's other strata, or `zero`.

    Returns:
        A row for each year. `total` (in the catch's unit), `se`, `cv`, `df`, `lower` and `upper`
        are for the strata that were fished. `missed_share` is the share of the stock expected in
        the others, and `unknown_share` the share of the total that was filled in. The rest are
        counts, and `unsampled_area_km2`.
    """
    if one_tow_stratum not in get_args(OneTow):
        raise ValueError(
            f"one_tow_stratum must be 'scaled', 'average' or 'zero', not {one_tow_stratum!r}."
        )
    if not (tows.area_swept > 0).all():
        raise ValueError("Every tow needs an area swept above zero.")
    parts = _by_stratum(with_catches_filled(tows), strata)
    parts = _with_variances(_with_expectations(parts), one_tow_stratum)
    missed = parts.n_tows == 0
    parts = parts.assign(
        one_tow_strata=parts.n_tows == 1,
        unsampled_area_km2=parts.area_km2.where(missed, 0.0),
        missed=parts.usual_total.where(missed, 0.0),
    )
    sums = parts.drop(columns="stratum").groupby("year").sum()
    lacks_variance = parts.variance.isna().groupby(parts.year).any()

    series = sums[["n_tows", "n_caught", "n_unknown"]].astype(int)
    series["total"] = sums.total.mask(sums.n_unfilled > 0)
    series["se"] = np.sqrt(sums.variance).mask(lacks_variance | series.total.isna())
    series["one_tow_strata"] = sums.one_tow_strata
    series["unsampled_area_km2"] = sums.unsampled_area_km2
    series["missed_share"] = (sums.missed / sums.usual_total).fillna(0)
    filled_share = (sums.filled_total / sums.total).fillna(0)
    series["unknown_share"] = filled_share.mask(sums.n_unfilled > 0, 1.0)
    series["cv"] = series.se / series.total.where(series.total > 0)
    series["df"] = (sums.larger_variance**2 / sums.variance_error).where(series.cv > 0)

    interval_variance = np.maximum(sums.variance, sums.expected_variance)
    log_se = np.sqrt(np.log1p(interval_variance / series.total**2))
    spread = np.exp(special.stdtrit(series.df, 0.975) * log_se).mask(series.cv == 0, 1.0)
    return series.assign(lower=series.total / spread, upper=series.total * spread).reset_index()


def with_catches_filled(tows: pd.DataFrame) -> pd.DataFrame:
    """The tows with an amount for each catch that has none, marked `filled`.

    To drop them would keep every zero. Where `other` holds the catch's count (or its weight, if the
    catch is a count), the survey's median ratio converts it. Any other takes the mean density of
    the known catches in its stratum and year, or else in its year.
    """
    catch = tows["catch"].astype(float)
    known_density = (catch / tows.area_swept).where(catch > 0)
    in_stratum = known_density.groupby([tows.year, tows.stratum]).transform("mean")
    in_year = known_density.groupby(tows.year).transform("mean")
    guess = in_stratum.fillna(in_year) * tows.area_swept
    if "other" in tows:
        other = tows.other.astype(float).where(tows.other > 0)
        ratios = (catch / other)[catch > 0].dropna()
        if len(ratios):
            guess = (other * ratios.median()).fillna(guess)
    return tows.assign(catch=catch.fillna(guess), filled=catch.isna())


def _by_stratum(tows: pd.DataFrame, strata: pd.DataFrame) -> pd.DataFrame:
    """A row for each year and stratum of the design."""
    density = tows["catch"] / tows.area_swept
    tows = tows.assign(
        density=density,
        filled_density=density.where(tows.filled, 0.0),
        known_catch=(density > 0) & ~tows.filled,
        unfilled=density.isna(),
    )
    fished = tows.groupby(["year", "stratum"], as_index=False).agg(
        n_tows=("density", "size"),
        n_caught=("known_catch", "sum"),
        n_unknown=("filled", "sum"),
        n_unfilled=("unfilled", "sum"),
        density=("density", "mean"),
        tow_variance=("density", "var"),
        filled_density=("filled_density", "mean"),
    )
    years = fished[["year"]].drop_duplicates()
    if "year" in strata:
        design = strata.merge(years, on="year")
    else:
        design = strata.merge(years, how="cross")
    design = design.reindex(columns=["year", "stratum", "area_km2", "area_cv"])
    design = design.fillna({"area_cv": 0.0})
    parts = design.merge(fished, how="outer", on=["year", "stratum"]).fillna({"n_tows": 0})
    without_area = sorted(map(str, set(parts.stratum[parts.area_km2.isna()])))
    if without_area:
        raise ValueError(f"These strata have tows but no area: {', '.join(without_area)}.")
    return parts.assign(
        total=parts.area_km2 * parts.density,
        filled_total=parts.area_km2 * parts.filled_density,
    )


def _with_expectations(parts: pd.DataFrame) -> pd.DataFrame:
    """Adds what the other years lead one to expect of each stratum.

    Density is taken as a stratum's usual one times the year's level. One never fished is taken as
    average.
    """

    def ratio_to(expected: pd.Series | float, by: str) -> pd.Series:
        weight = parts.n_tows.where(parts.density.notna(), 0)
        observed = (weight * parts.density).groupby(parts[by]).transform("sum")
        return observed / (weight * expected).groupby(parts[by]).transform("sum")

    level = ratio_to(ratio_to(1.0, "stratum"), "year")
    usual = ratio_to(level, "stratum").fillna(ratio_to(1.0, "stratum"))
    average = (usual * parts.area_km2).sum() / parts.area_km2[usual.notna()].sum()
    usual = usual.fillna(average)
    return parts.assign(usual_total=parts.area_km2 * usual, expected_density=usual * level)


def _with_variances(parts: pd.DataFrame, one_tow_stratum: OneTow) -> pd.DataFrame:
    """Adds each total's `variance`, the one expected of it, and its Satterthwaite terms."""
    n = parts.n_tows
    informative = parts[(n > 1) & (parts.expected_density > 0)]
    df = informative.n_tows - 1
    scale = (df * informative.expected_density).sum()
    relative_variance = (df * informative.tow_variance / informative.expected_density).sum()
    tow_cv2 = relative_variance / scale if scale else np.nan

    sampled = parts.area_km2**2 * parts.tow_variance / n
    expected = tow_cv2 * (parts.area_km2 * parts.expected_density) ** 2 / n
    for_one_tow = {
        "scaled": np.maximum(expected, tow_cv2 * parts.total**2),
        "average": sampled.groupby(parts.year).transform("mean"),
        "zero": 0.0,
    }
    variance = sampled.mask(n == 1, for_one_tow[one_tow_stratum]).mask(n == 0, 0.0)
    of_area = (parts.total * parts.area_cv).fillna(0) ** 2

    # A few tows cannot show a large CV about their own mean: with n of them,
    # CV² appears as CV² / (1 + CV² / n).
    tows_behind_mean = n.groupby(parts.stratum).transform("sum")
    expected /= (1 - tow_cv2 / tows_behind_mean).clip(lower=1 / 3)
    expected = expected.where(n > 1, variance).fillna(variance)
    larger = np.maximum(variance, expected)
    stratum_df = np.maximum(n - 1, np.clip(df.sum(), 1, LENT_DF))
    return parts.assign(
        variance=variance + of_area,
        expected_variance=expected + of_area,
        larger_variance=larger + of_area,
        variance_error=larger**2 / stratum_df,
    )
