"""A model's biomass by year, less the years in which the sum over the region cannot be trusted."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from tope.models.phrases import listed
from tope.plugins import Check, FitFailed, Value

from .candidates import FULL_COVERAGE, Candidate
from .regions import in_words

MOST_EXTRAPOLATED = 0.2  # share of a year's area, or of its biomass
LEAST_SAMPLED = 0.5  # share of the area; below it, a year's total would be mostly that of other years
MOST_UNWEIGHED = 0.2  # share of a year's catches
MOST_CORRECTION = 2  # ratio of the bias-corrected biomass to the plain one
CLEARLY_WORSE = 10  # difference in AIC
MOST_MISFIT = 4 / 3  # ratio, either way, of the tows' catch to the model's, if the residuals reject its family
GROSS_MISFIT = 2  # and if they do not
COLUMNS = ["year", "estimate", "lower", "upper", "model", "comparable"]


@dataclass
class Series:
    """`index` and `values` lack the years that the `checks` spoil."""

    index: pd.DataFrame
    values: dict[str, Value]
    checks: list[Check]


def series(tried: dict[str, Candidate], group: str, predictions: pd.DataFrame) -> Series:
    main = tried["main"]
    region, years = main.region, sorted(set(predictions.year))
    subject, prefix = f"{region.name}, {in_words(group)}", f"biomass.{region.name}.{group}"

    def withhold(kind: str, spoiled: Iterable[int], message: str, remedy: str = "") -> Check:
        names = tuple(f"{prefix}.{year}" for year in sorted(spoiled))
        return Check(f"{kind}.{region.name}", False, message, "withhold", names, remedy)

    try:
        index = _index(main)
    except FitFailed as failure:
        message = f"{subject}: the model has no index, and its maps are very uncertain. {failure}"
        return Series(pd.DataFrame(), {}, [withhold("index", years, message)])

    checks = [
        withhold("barred_year", [year], f"In {region.name}, no biomass is given for {year}. {reason}")
        for year, reason in region.barred_years.items()
    ]
    usual = region.tows.groupby("year").usual_gear.all()
    if region.gear_change and (other_years := [year for year in years if not usual[year]]):
        checks.append(withhold("gear_change", other_years, region.gear_change))
    for kind, (spoiled, why) in _doubtful_years(main, index, predictions).items():
        if spoiled:
            message = f"{subject}: no biomass is given for {listed(spoiled)}, when {why}."
            checks.append(withhold(kind, spoiled, message))
    if misfit := _misfit(main, tried.get("rival"), index):
        message = f"{subject}: no biomass is given, as {misfit}. Read the maps for their pattern, not their level."
        remedy = "Try another value of the setting family, or use the stratified estimates of survey_biomass."
        checks.append(withhold("family", years, message, remedy))

    spoiled_names = {name for check in checks for name in check.spoils or ()}
    index = index[[f"{prefix}.{year}" not in spoiled_names for year in index.year]]
    values = {
        f"{prefix}.{row.year}": Value(row.estimate, "t", None, row.lower, row.upper) for row in index.itertuples()
    }
    short = tried.get("short")
    if short and short.fit:
        try:
            index = pd.concat([index, _index(short).query("year in @index.year and correction <= @MOST_CORRECTION")])
        except FitFailed as failure:
            message = f"{subject}: the model “{short.name}” has no index. {failure}"
            checks.append(Check(f"{subject}: index of {short.name}", False, message, "warning"))
    return Series(index[COLUMNS], values, checks)


def _index(candidate: Candidate) -> pd.DataFrame:
    """Bias-corrected biomass in tonnes. A year is `comparable` if nearly all the region was sampled."""
    assert candidate.fit
    index = candidate.fit.index(candidate.grid, area="area_km2").dropna(subset="estimate").set_index("year")
    tonnes = index[["estimate", "lower", "upper"]] / 1000
    comparable = candidate.region.coverage.reindex(tonnes.index) >= FULL_COVERAGE
    correction = index.estimate / index.uncorrected
    return tonnes.assign(model=candidate.name, comparable=comparable, correction=correction).reset_index()


def _doubtful_years(
    main: Candidate, index: pd.DataFrame, predictions: pd.DataFrame
) -> dict[str, tuple[list[int], str]]:
    """For each kind of doubt, the years and the words for it."""
    cells = predictions.merge(main.region.cells[["cell", "area_km2"]])
    amounts = pd.DataFrame({"area": cells.area_km2, "biomass": cells.area_km2 * cells.density_kg_per_km2})
    outside = amounts.where(cells.extrapolated, 0).groupby(cells.year).sum() / amounts.groupby(cells.year).sum()
    catches = main.region.tows[main.region.tows.caught]
    unweighed = catches.all_fish_kg.isna().groupby(catches.year).mean()
    years = index.year
    return {
        "extrapolation": (
            list(years[years.map(outside.max(axis=1)) > MOST_EXTRAPOLATED]),
            f"over {MOST_EXTRAPOLATED:.0%} of the area or of the biomass lay on ground, at depths or in conditions "
            "that were not sampled",
        ),
        "coverage": (
            list(years[years.map(main.region.coverage) < LEAST_SAMPLED]),
            f"under {LEAST_SAMPLED:.0%} of the area was sampled",
        ),
        "unweighed": (
            list(years[years.map(unweighed) > MOST_UNWEIGHED]),
            f"over {MOST_UNWEIGHED:.0%} of the catches were not weighed",
        ),
        "bias_correction": (
            list(years[index.correction > MOST_CORRECTION]),
            "density was so poorly determined that correcting for bias more than doubled it",
        ),
    }


def _misfit(main: Candidate, rival: Candidate | None, index: pd.DataFrame) -> str:
    """Why the model cannot give the biomass, if it cannot. There is a `rival` if the residuals rejected a family."""
    assert main.fit
    # A gamma model's mean is right whatever the catches, but its intervals are too narrow for lognormal ones.
    if main.fit.family.endswith("gamma") and rival and rival.fit and rival.fit.aic < main.fit.aic - CLEARLY_WORSE:
        return "the catches are too skewed for the gamma family, whose intervals would be too narrow"
    fitted = main.fit.fitted()
    ratio = index.correction.median() * fitted.expected.sum() / fitted.observed.sum()
    if max(ratio, 1 / ratio) > (MOST_MISFIT if main.fits_poorly else GROSS_MISFIT):
        return f"the model accounts for {ratio:.0%} of the weight that was caught"
    return ""
