"""The catch at length in each year, and whether the samples can stand for the whole catch."""

import numpy as np
import pandas as pd

from tope.models.fishery.raising import RaisedYear, in_strata, raise_year
from tope.models.phrases import capital, counted, listed
from tope.plugins import Check, Result, Shows, Value

LEAST_COVERED = 0.5  # of a year's catch that must come from sampled methods and strata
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
    samples, notes = _with_weights(samples[samples.programme != "research"])
    if not samples.year.isin(catches.year).any():
        notes.append(
            "No lengths were scaled to the catch, "
            "which needs commercial catches in the years sampled."
        )
        return Result(notes=notes)

    catches = catches.assign(method=catches.method.map(capital))
    named_methods = {*samples.method, *catches.method} - {UNKNOWN_METHOD}
    if len(named_methods) == 1:  # those that name no method can only be of that one
        [method] = named_methods
        samples = samples.assign(method=method)
        catches = catches.assign(method=method)
    placed = in_strata(catches, samples, cells)
    notes += _notes_of_the_catch(samples, catches, placed)

    raised = {}
    for year, rows in samples.groupby("year"):
        in_year = raise_year(rows, catches[catches.year == year], placed[placed.year == year], rng)
        if in_year is not None:
            raised[year] = in_year
    if not raised:
        notes.append(
            "No lengths were scaled, "
            "since no method had both a sample and a catch in one stratum and year."
        )
        return Result(notes=notes)

    years = _years(raised)
    tables = {
        "classes": _classes(raised),
        "years": years,
        "by_stratum": _by_stratum(samples, placed),
    }
    values = {f"caught.{row.year}": Value(row.number, "fish") for row in years.itertuples()}
    return Result(values, tables, _checks(raised), notes=notes, shows=SHOWS)


def _with_weights(samples: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The samples of events whose whole catch is known, and a note of the rest."""
    is_scaled = samples.scaled_number.notna().groupby(samples.event_id).transform("all")
    can_raise = (samples.kg > 0) & is_scaled
    n_left_out = samples.event_id[~can_raise].nunique()
    notes = []
    if n_left_out:
        left_out = counted(n_left_out, "sampled event")
        notes.append(f"The scaling leaves out {left_out} with no weight of catch.")
    return samples[can_raise], notes


def _notes_of_the_catch(
    samples: pd.DataFrame, catches: pd.DataFrame, placed: pd.DataFrame
) -> list[str]:
    notes = []
    if placed.x_km.isna().any():
        notes.append(
            "Catch with no position was shared among the strata "
            "as its method's catch in its area was."
        )
    unsampled = sorted(set(catches.method) - set(samples.method))
    if unsampled:
        methods = listed(method.lower() for method in unsampled)
        notes.append(f"No samples stand for the catch by {methods}.")
    return notes


def _classes(raised: dict[int, RaisedYear]) -> pd.DataFrame:
    by_year = [
        in_year.classes.assign(year=year, n_vessels=in_year.samples.vessel_id.nunique())
        for year, in_year in raised.items()
    ]
    return pd.concat(by_year, ignore_index=True)


def _years(raised: dict[int, RaisedYear]) -> pd.DataFrame:
    rows = [
        {
            "year": year,
            "events": in_year.samples.event_id.nunique(),
            "measured": round(in_year.samples.number.sum()),
            "n_vessels": in_year.samples.vessel_id.nunique(),
            "covered": in_year.covered,
            "number": in_year.classes.number.sum(),
            "cv": np.average(in_year.classes.cv, weights=in_year.classes.number),
        }
        for year, in_year in raised.items()
    ]
    return pd.DataFrame(rows)


def _checks(raised: dict[int, RaisedYear]) -> list[Check]:
    unsampled_years = []
    unsampled_methods = set()
    thin_years = []
    for year, in_year in raised.items():
        if in_year.unsampled_kg.sum() > MOST_UNSAMPLED * in_year.catch_kg:
            unsampled_years.append(year)
            unsampled_methods |= {method.lower() for method in in_year.unsampled_kg.index}
        elif in_year.covered < LEAST_COVERED:
            thin_years.append(year)
    methods_sampled = Check(
        "methods_sampled",
        not unsampled_years,
        f"In {listed(unsampled_years)}, over {MOST_UNSAMPLED:.0%} of the catch came from methods "
        f"not sampled then ({listed(sorted(unsampled_methods))}), "
        "so the lengths of the whole catch are unknown.",
        "withhold",
        tuple(f"caught.{year}" for year in unsampled_years),
        "Accepting the finding gives the catch at length of the sampled methods alone.",
        acceptable=True,
    )
    catch_covered = Check(
        "catch_covered",
        not thin_years,
        f"There is no catch at length for {listed(thin_years)}, when most of the catch came from "
        "strata in which its method had no sample.",
        "withhold",
        tuple(f"caught.{year}" for year in thin_years),
        "Fewer strata, under [analyses.length_structure], may each have a sample.",
    )
    return [methods_sampled, catch_covered]


def _by_stratum(samples: pd.DataFrame, placed: pd.DataFrame) -> pd.DataFrame:
    """Each stratum's catch and sex ratio, by year."""
    catch = placed.groupby(["year", "stratum"]).agg(
        kg=("kg", "sum"), n_vessels=("vessel_id", "nunique")
    )
    sexed = samples[samples.sex != "U"]
    sexed = sexed.assign(females=sexed.scaled_number.where(sexed.sex == "F", 0))
    sexes = sexed.groupby(["year", "stratum"]).agg(
        females=("females", "sum"),
        fish=("scaled_number", "sum"),
        n_vessels=("vessel_id", "nunique"),
    )
    panels = {
        "Catch (t)": catch.assign(estimate=catch.kg / 1000),
        "Females in the samples (%)": sexes.assign(estimate=100 * sexes.females / sexes.fish),
    }
    table = pd.concat(panels, names=["panel"])[["estimate", "n_vessels"]].reset_index()
    table["stratum"] = "Stratum " + table.stratum.astype(int).astype(str)
    return table.sort_values(["panel", "stratum"])
