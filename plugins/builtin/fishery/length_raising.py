"""The catch at length in each year: each method's samples in a stratum, raised to that method's catch there."""

import numpy as np
import pandas as pd

from tope.models.catch_at_length import catch_at_length
from tope.models.phrases import capital, counted, listed
from tope.models.prediction_grid import nearest
from tope.plugins import Check, Result, Shows, Value

BIN_CM, RESAMPLES = 5, 300
LEAST_COVERED = 0.5  # of a year's catch that must come from the methods and strata that were sampled
MOST_UNSAMPLED = 0.1  # of a year's catch that may come from methods with no sample
UNKNOWN_METHOD = "Unknown method"
SHOWS = {
    "classes": Shows("caught.{year}"),
    "years": Shows("caught.{year}", ("number", "cv")),
    "by_stratum": Shows(),
}


def raise_to_catch(
    samples: pd.DataFrame, catches: pd.DataFrame, cells: pd.DataFrame, rng: np.random.Generator
) -> Result:
    """The part of the analysis's result that needs the commercial catch."""
    notes = []
    samples = samples[samples.programme != "research"]
    can_raise = (samples.kg > 0) & samples.scaled_number.notna().groupby(samples.event_id).transform("all")
    unraised = samples.event_id[~can_raise].nunique()
    if unraised:
        notes.append(f"The scaling leaves out {counted(unraised, 'sampled event')} with no weight of catch.")
    samples = samples[can_raise]
    catches = catches.assign(method=catches.method.map(capital))
    if not samples.year.isin(catches.year).any():
        notes.append("No lengths were scaled to the catch, which needs commercial catches in the years sampled.")
        return Result(notes=notes)

    named_methods = {*samples.method, *catches.method} - {UNKNOWN_METHOD}
    if len(named_methods) == 1:  # those that name no method can only be of that one
        [method] = named_methods
        samples, catches = samples.assign(method=method), catches.assign(method=method)
    placed = _in_strata(catches, samples, cells)
    if placed.x_km.isna().any():
        notes.append("Catch with no position was shared among the strata as its method's catch in its area was.")

    classes, years, unsampled_methods = [], [], {}
    for year, rows in samples.groupby("year"):
        rows = rows.assign(stratum=_method_and_stratum(rows))
        sampled = placed[(placed.year == year) & _method_and_stratum(placed).isin(rows.stratum)]
        if sampled.empty:
            continue
        # A method's catch in strata with no sample is taken to be like its catch in the others.
        method_kg = catches[catches.year == year].groupby("method").kg.sum()
        to_whole_method = method_kg / sampled.groupby("method").kg.sum()
        catch_kg = (sampled.kg * sampled.method.map(to_whole_method)).groupby(_method_and_stratum(sampled)).sum()
        rows = rows[rows.stratum.isin(catch_kg.index)]
        scaled = catch_at_length(rows, catch_kg, BIN_CM, RESAMPLES, rng)
        unsampled_kg = method_kg.drop(sampled.method.unique())
        if unsampled_kg.sum() > MOST_UNSAMPLED * method_kg.sum():
            unsampled_methods[year] = set(unsampled_kg.index)
        classes.append(scaled.assign(year=year, n_vessels=rows.vessel_id.nunique()))
        years.append(
            {
                "year": year,
                "events": rows.event_id.nunique(),
                "measured": round(rows.number.sum()),
                "n_vessels": rows.vessel_id.nunique(),
                "covered": sampled.kg.sum() / method_kg.sum(),
                "number": scaled.number.sum(),
                "cv": np.average(scaled.cv, weights=scaled.number),
            }
        )
    unsampled = sorted(set(catches.method) - set(samples.method))
    if unsampled:
        notes.append(f"No samples stand for the catch by {listed(method.lower() for method in unsampled)}.")
    if not years:
        notes.append("No lengths were scaled, since no method had both a sample and a catch in one stratum and year.")
        return Result(notes=notes)

    tables = {
        "classes": pd.concat(classes, ignore_index=True),
        "years": pd.DataFrame(years),
        "by_stratum": _by_stratum(samples, placed),
    }
    values = {f"caught.{row.year}": Value(row.number, "fish") for row in tables["years"].itertuples()}
    checks = [_methods_sampled(unsampled_methods), _covered(tables["years"], set(unsampled_methods))]
    return Result(values, tables, checks, notes=notes, shows=SHOWS)


def _method_and_stratum(rows: pd.DataFrame) -> pd.Series:
    return rows.method.astype(str) + " " + rows.stratum.astype(int).astype(str)


def _in_strata(catches: pd.DataFrame, samples: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """Catch with a position goes to the nearest sampled cell's stratum.

    Catch with only an area is shared as the method's other catch in that area is, or else as its samples there are.
    """
    if cells.stratum.nunique() == 1:
        return catches.assign(stratum=cells.stratum.iloc[0], x_km=0.0)
    placed = catches.dropna(subset="x_km")
    placed = placed.assign(stratum=nearest(placed, cells).stratum if len(placed) else 0)
    keys = ["method", "area"]
    guides = [
        rows.groupby([*keys, "stratum"], as_index=False).kg.sum()
        for rows in (placed, samples.drop_duplicates("event_id"))
    ]
    guide = pd.concat([guides[0].assign(choice=1), guides[1].assign(choice=2)], ignore_index=True)
    guide = guide[(guide.area != "Unknown") & (guide.choice == guide.groupby(keys).choice.transform("min"))]
    shares = guide[[*keys, "stratum"]].assign(share=guide.kg / guide.groupby(keys).kg.transform("sum"))
    shared = catches[catches.x_km.isna()].merge(shares, on=keys)
    return pd.concat([placed, shared.assign(kg=shared.kg * shared.share)], ignore_index=True)


def _methods_sampled(unsampled_methods: dict[int, set[str]]) -> Check:
    methods = sorted({method.lower() for in_year in unsampled_methods.values() for method in in_year})
    return Check(
        "methods_sampled",
        not unsampled_methods,
        f"In {listed(unsampled_methods)}, over {MOST_UNSAMPLED:.0%} of the catch came from methods not sampled then "
        f"({listed(methods)}), so the lengths of the whole catch are unknown.",
        "withhold",
        tuple(f"caught.{year}" for year in unsampled_methods),
        "Accepting the finding gives the catch at length of the sampled methods alone.",
        acceptable=True,
    )


def _covered(years: pd.DataFrame, already_judged: set[int]) -> Check:
    thin = list(years.year[(years.covered < LEAST_COVERED) & ~years.year.isin(already_judged)])
    return Check(
        "catch_covered",
        not thin,
        f"There is no catch at length for {listed(thin)}, when most of the catch came from "
        "strata in which its method had no sample.",
        "withhold",
        tuple(f"caught.{year}" for year in thin),
        "Fewer strata, under [analyses.length_structure], may each have a sample.",
    )


def _by_stratum(samples: pd.DataFrame, placed: pd.DataFrame) -> pd.DataFrame:
    catch = placed.groupby(["year", "stratum"]).agg(kg=("kg", "sum"), n_vessels=("vessel_id", "nunique"))
    sexed = samples[samples.sex != "U"]
    sexed = sexed.assign(females=sexed.scaled_number.where(sexed.sex == "F", 0))
    ratios = sexed.groupby(["year", "stratum"]).agg(
        females=("females", "sum"), fish=("scaled_number", "sum"), n_vessels=("vessel_id", "nunique")
    )
    panels = {
        "Catch (t)": catch.assign(estimate=catch.kg / 1000),
        "Females in the samples (%)": ratios.assign(estimate=100 * ratios.females / ratios.fish),
    }
    both = pd.concat(panels, names=["panel"])[["estimate", "n_vessels"]].reset_index()
    return both.assign(stratum="Stratum " + both.stratum.astype(int).astype(str)).sort_values(["panel", "stratum"])
