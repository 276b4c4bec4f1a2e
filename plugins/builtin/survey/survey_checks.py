"""What keeps back a survey's estimate for a year, or its trend. The stratified and model-based indices share these."""

from dataclasses import dataclass, replace

import pandas as pd

from tope.models.catchability import shifting_shares, trend_within_vessels
from tope.models.distribution.gear import gear_names
from tope.models.outcomes import Estimate
from tope.models.phrases import listed, span
from tope.plugins import Check

MOST_NAMED = 6  # years, strata or vessels in one sentence


@dataclass(frozen=True)
class Fleet:
    """The verdict on a survey whose vessels or gear changed. `within` is the trend that allows for them."""

    check: Check
    within: Estimate | None

    def widened(self, trend: Estimate) -> Estimate:
        """The trend with an interval that also holds the one within vessels."""
        if not self.check.passed or self.within is None:
            return trend
        limits = [limit for one in (trend, self.within) for limit in (one.lower, one.upper) if limit is not None]
        return replace(trend, lower=min(limits), upper=max(limits))


def vessel_and_gear(tows: pd.DataFrame) -> pd.Series:
    """A name for what fished each tow: its vessel, method and mesh, where the tows differ in those."""
    mesh = tows.mesh_mm.map("{:.0f} mm mesh".format, na_action="ignore")
    return gear_names(tows.assign(mesh=mesh), ["vessel_id", "method", "mesh"])


def judge_fleet(
    series: pd.DataFrame, trend: Estimate | None, tows: pd.DataFrame, survey: str, spoils: tuple[str, ...]
) -> Fleet | None:
    """None if one steady fleet fished the years of `series`. `tows` has year, `vessel` and survey_name."""
    tows = tows[tows.year.isin(series.year)]
    shares = shifting_shares(tows.year, tows.vessel)
    if shares.columns.empty:
        return None
    fitted = trend_within_vessels(series[series.estimate > 0], shares) if trend else None
    periods = tows[tows.vessel.isin(shares.columns)].groupby("vessel").year
    vessels = [f"{name} in {span(periods.get_group(name))}" for name in periods.min().sort_values().index]
    which = "; ".join(vessels) if len(vessels) <= MOST_NAMED else f"{len(vessels)} in all"
    check = Check(
        f"same_vessel.{survey}",
        bool(fitted and trend and fitted.supports(trend)),
        f"The {tows.survey_name.iloc[0]} survey changed vessel or gear ({which}), "
        "and its data cannot tell a change in the stock from one in catchability.",
        "withhold",
        spoils,
        "If they were calibrated, correct the catches or areas swept in the mapping.",
        acceptable=True,
    )
    return Fleet(check, fitted.change if fitted else None)


def surveys_and_years(rows: pd.DataFrame) -> str:
    """Hecate Strait (2005 and 2007), from the columns `series` and `year`."""
    return "; ".join(f"{name} ({years_in_words(years)})" for name, years in rows.groupby("series").year)


def years_in_words(years: pd.Series) -> str:
    known = sorted({int(year) for year in years.dropna()})
    words = [str(year) for year in known] if len(known) <= MOST_NAMED else [f"{len(known)} years of {span(known)}"]
    if years.hasnans:
        words.append("no recorded year")
    return listed(words)


def strata_in_words(strata: pd.Series) -> str:
    names = sorted(set(strata))
    if len(names) > MOST_NAMED:
        return f"strata {', '.join(names[:MOST_NAMED])} and {len(names) - MOST_NAMED} more"
    return f"{'stratum' if len(names) == 1 else 'strata'} {listed(names)}"
