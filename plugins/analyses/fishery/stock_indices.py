"""Every index of a stock's abundance, with what is withheld of each and why."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.models.population.agreement import divergence
from tope.plugins import Result
from tope.plugins.analyses.fishery.indices import trend
from tope.plugins.phrases import listed, span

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


def gather(others: pd.DataFrame, results: Mapping[str, Result]) -> StockIndices:
    """From the table abundance_index, and from the results of the surveys and the models in `OWN`."""
    parts = [_loaded(others), _surveys(results["survey_biomass"])]
    parts += [_modelled(name, results[name], results["cpue"]) for name in OWN]
    series = pd.concat([part.series.reindex(columns=list(SERIES)).astype(SERIES) for part in parts], ignore_index=True)
    return StockIndices(series, pd.concat([part.gaps for part in parts], ignore_index=True))


def log_covariance(rows: pd.DataFrame, result: Result | None) -> np.ndarray | None:
    """Of the logarithms of these rows of an index, if the result that it came from has it."""
    if result is None or "covariance" not in result.tables:
        return None
    matrix = result.tables["covariance"].pivot(index="year", columns="other_year", values="covariance")
    covariance = matrix.reindex(index=rows.year, columns=rows.year).to_numpy(float)
    return covariance if np.isfinite(covariance).all() else None


def trends(indices: StockIndices, results: Mapping[str, Result]) -> pd.DataFrame:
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


def _surveys(result: Result) -> StockIndices:
    series = pd.DataFrame(columns=list(SERIES))
    if "series" in result.tables:
        rows = result.tables["series"].dropna(subset="estimate")
        rows = rows[rows.comparable.astype(bool)]
        series = rows[["year", "cv"]].assign(name=rows.survey, value=rows.estimate, numbers=_counts(result), own=True)

    gaps: list[tuple[str, int | None, str]] = []
    yearly_checks = set()
    for value, why in result.withheld.items():
        what, _, rest = value.partition(".")
        survey, _, year = rest.rpartition(".")
        if what in ("biomass", "abundance") and year.isdigit():
            gaps.append((survey, int(year) if survey in set(series.name) else None, why.reason))
            yearly_checks.add((survey, why.check))
    for survey in series.name.unique():
        # A trend that is withheld while its years stand means that they cannot be compared with each other.
        no_trend = result.withheld.get(f"trend.{survey}")
        if no_trend and (survey, no_trend.check) not in yearly_checks:
            series = series[series.name != survey]
            gaps.append((survey, None, no_trend.reason))
    return StockIndices(series, _gaps(gaps).drop_duplicates())


def _modelled(name: str, result: Result, cpue: Result) -> StockIndices:
    years = {}
    for value, why in result.withheld.items():
        what, _, year = value.partition(".")
        if what in ("biomass", "abundance", "index") and year.isdigit():
            years[int(year)] = why
    yearly_checks = {why.check for why in years.values()}
    no_trend = result.withheld.get("change" if name == "index" else "trend")
    incomparable = no_trend is not None and no_trend.check not in yearly_checks

    rows = result.tables["series"].dropna(subset="estimate") if "series" in result.tables else pd.DataFrame()
    if result.failures or incomparable or rows.empty:
        reason = result.why_withheld or " ".join(result.failures)
        return StockIndices(pd.DataFrame(), _gaps([(name, None, reason)] if reason else []))
    if "sampled_share" in rows:  # a year with no tow is the model's guess
        rows = rows[rows.sampled_share > 0]
    numbers = _counts(result) if name == "index" else cpue.tables["selection"].quantity[0] == "number"
    cv = np.sqrt(np.expm1(rows.log_se**2))
    series = rows[["year"]].assign(name=name, value=rows.estimate, cv=cv, numbers=numbers, own=True)
    return StockIndices(series, _gaps([(name, year, why.reason) for year, why in years.items()]))


def _counts(result: Result) -> bool:
    return any(name.startswith("abundance.") for name in result.values)
