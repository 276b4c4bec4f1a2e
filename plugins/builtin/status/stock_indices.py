"""Every index of a stock's abundance, with what is withheld of each and why."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.models.phrases import listed, span
from tope.models.population.agreement import divergence
from tope.plugins import AbundanceIndex

from .trends import trend

OWN = {"cpue_spatial": "Spatio-temporal CPUE", "cpue": "GLM CPUE", "index": "Model-based survey"}
SERIES = {"name": str, "year": int, "value": float, "cv": float, "numbers": bool, "own": bool}
GAPS = {"name": str, "year": float, "reason": str}
MOST_YEARS_BEHIND = 2  # by which the default index may end before the latest


def label(name: str) -> str:
    return OWN.get(name, name)


@dataclass(frozen=True)
class StockIndices:
    """`series` has the values that may be used. An index that is not the stock's `own` is used only if it is named.

    `gaps` has the reason for each year that is withheld, and a row with no year for an index that is withheld whole.
    """

    series: pd.DataFrame
    gaps: pd.DataFrame

    def of(self, name: str) -> pd.DataFrame:
        return self.series[self.series.name == name].sort_values("year")

    @property
    def own_names(self) -> list[str]:
        return list(self.series.name[self.series.own].unique())

    def why_unusable(self, names: list[str] | None = None) -> str:
        """Why these indices, or any, are not used at all."""
        whole = self.gaps[self.gaps.year.isna()]
        if names is not None:
            whole = whole[whole.name.isin(names) & ~whole.name.isin(self.series.name)]
        sentences = []
        for reason, rows in whole.groupby("reason", sort=False):
            labels = listed(rows.name.map(label).unique())
            subject = f"indices {labels} are" if rows.name.nunique() > 1 else f"index {labels} is"
            sentences.append(f"The {subject} not used. {reason}")
        return " ".join(sentences)

    def years_left_out(self, names: list[str]) -> list[str]:
        """A sentence for each index and cause."""
        gaps = self.gaps[self.gaps.name.isin(names)].dropna(subset="year")
        sentences = []
        for (name, reason), rows in gaps.groupby(["name", "reason"]):
            years = listed(sorted(rows.year.astype(int))) if len(rows) < 7 else f"some of {span(rows.year)}"
            sentences.append(f"The index {label(str(name))} is used without {years}. {reason}")
        return sentences

    def default(self, reference_period: tuple[int, int] | None) -> str:
        """The first of tope's own or else the only other, among those that are up to date and span the period."""
        own = self.series[self.series.own]
        if own.name.duplicated().any():  # a single year shows no change
            own = own[own.name.duplicated(keep=False)]
        last_years = own.groupby("name").year.max()
        fit_for_use = set(last_years.index[last_years >= last_years.max() - MOST_YEARS_BEHIND])
        if reference_period:
            fit_for_use &= set(own.name[own.year.between(*reference_period)])
        candidates = fit_for_use or set(own.name)
        for name in OWN:
            if name in candidates:
                return name
        withheld = set(self.gaps.name[self.gaps.year.isna()]) - {*OWN, *self.series.name}
        return candidates.pop() if len(candidates) == 1 and not withheld else ""

    def disagreement(self, name: str, process_error: float, reference_period: tuple[int, int] | None) -> str:
        """How the stock's other indices part from this one; or nothing, if none does."""
        clauses = []
        for other in self.own_names:
            apart = divergence(self.of(name), self.of(other), process_error, reference_period)
            if apart:
                way = "rose" if apart.factor > 1 else "fell"
                factor = max(apart.factor, 1 / apart.factor)
                years = span([apart.first_year, apart.last_year])
                clauses.append(f"{label(other)} {way} by a factor of {factor:.1f} over {years}")
        return f"The indices disagree: relative to {label(name)}, {listed(clauses)}." if clauses else ""


def gather(others: pd.DataFrame, provided: list[AbundanceIndex]) -> StockIndices:
    """From the table abundance_index, and from the analyses that provide an index."""
    in_order = sorted(provided, key=lambda index: (index.preference > 0, -index.preference))
    parts = [_loaded(others), *map(_provided, in_order)]
    series = pd.concat([part.series.reindex(columns=list(SERIES)).astype(SERIES) for part in parts], ignore_index=True)
    return StockIndices(series, pd.concat([part.gaps for part in parts], ignore_index=True))


def log_covariance(rows: pd.DataFrame, index: AbundanceIndex | None) -> np.ndarray | None:
    """Of the logarithms of these rows of an index, if it has one."""
    if index is None or index.log_covariance is None:
        return None
    covariance = index.log_covariance.reindex(index=rows.year, columns=rows.year).to_numpy(float)
    return covariance if np.isfinite(covariance).all() else None


def trends(indices: StockIndices, results: Mapping[str, AbundanceIndex]) -> pd.DataFrame:
    """The trend of each of the stock's indices that has one, in percent a year over its own years."""
    rows = []
    for name in sorted(indices.own_names):
        index = indices.of(name)
        series = index.assign(estimate=index.value, log_se=np.sqrt(np.log1p(index.cv**2)))
        if change := trend(series, log_covariance(index, results.get(name))).get("trend"):
            word = "Rose" if (change.lower or 0) > 0 else "Fell" if (change.upper or 0) < 0 else "No clear trend"
            years = index.year.min(), index.year.max(), len(index)
            rows.append((label(name), *years, change.estimate, change.lower, change.upper, word))
    columns = ["label", "first_year", "last_year", "n_years", "estimate", "lower", "upper", "direction"]
    return pd.DataFrame(rows, columns=columns)


def _gaps(rows: list[tuple[str, int | None, str]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(GAPS)).astype(GAPS)


def _loaded(others: pd.DataFrame) -> StockIndices:
    """Where one name has rows of this stock and of its parts or neighbours, only the stock's are kept."""
    others = others.astype({"own": bool})
    others = others[others.own | ~others.groupby("name").own.transform("any")]
    gaps: list[tuple[str, int | None, str]] = []
    for name, labels in others[~others.own].groupby("name").label:
        if labels.isna().all():
            gaps.append((str(name), None, "No stock is named in the data, and the species has several."))
        else:
            gaps.append((str(name), None, f"The data are for {listed(labels.dropna().unique())}, not the whole stock."))
    blank = others[others.value.isna()]
    gaps += [(row.name, row.year, "The data give no value.") for row in blank.itertuples()]
    others = others.dropna(subset="value")
    lacks_cv = others.cv.isna() & (others.cv.notna().groupby(others.name).transform("mean") > 0.5)
    gaps += [(row.name, row.year, "The data give no CV.") for row in others[lacks_cv].itertuples()]
    return StockIndices(others[~lacks_cv].assign(numbers=False), _gaps(gaps))


def _provided(index: AbundanceIndex) -> StockIndices:
    gaps: list[tuple[str, int | None, str]] = [(index.name, year, why) for year, why in index.gaps.items()]
    if index.unusable:
        gaps.append((index.name, None, index.unusable))
    return StockIndices(index.series.assign(name=index.name, numbers=index.counts_fish, own=True), _gaps(gaps))
