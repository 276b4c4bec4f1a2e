"""Which vessels lie behind each result of the fishery's analyses, for `--public`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from tope.models.phrases import capital
from tope.plugins import Fleet, Public, Result, Shows, Stock, Sums

from .fishing import fishing_queries

Basis = Sums | Fleet
QUERIES = fishing_queries("fishery/vessels")
FLEET = "fleet"  # the table of each vessel's part in a model
PLACE = ["longitude", "latitude"]
WHOLE_FLEET = Fleet(FLEET, amount="catch")
INDEX = {"index.{year}": Fleet(FLEET, ["year"], "catch")} | dict.fromkeys(["trend", "*_year"], WHOLE_FLEET)


def of_characterisation(
    stock: Stock, sums: Mapping[str, list[str]], tables: Mapping[str, pd.DataFrame], figures: Iterable[str]
) -> Public:
    """`sums` are the keys of each table of catches."""

    def catch(*by: str, **where: int) -> Sums:
        return Sums("catch", QUERIES["catches"], by, where)

    def landed(*by: str) -> Sums:
        return Sums("landing", QUERIES["landings"], by)

    def events(programme: str, *by: str) -> Sums:
        return Sums("event", QUERIES["events"], by, {"programme": programme})

    declared: dict[str, Basis | list[Basis]] = {name: catch(*by) for name, by in sums.items()}
    declared |= {f"landed_by_{key}": landed("year", key) for key in ("area", "state", "destination")}
    declared |= {
        "method_shares": [catch("year", "method"), catch("year")],
        "main": [catch("area", "method", "target"), catch("area")],
        "records_by_state": [landed("year", "state"), landed("year")],
        "main_state": [landed("state"), landed()],
        "bycatch": [
            Sums("catch", QUERIES["bycatch"], ["method", "species_code"]),
            Sums("catch", QUERIES["bycatch"], ["method"], {"species_code": stock.species.code}),
        ],
        "observed": [events("commercial", "method", "year"), events("observer", "method", "year")],
        "effort": Fleet(QUERIES["effort"], ["method", "measure", "targeted", "year"], "n"),
        "conversions": Fleet(QUERIES["conversions"], ["year", "state"], "n"),
        "targets": Fleet(QUERIES["targets"], ["code"]),
    }
    if "methods" in tables:
        years = [int(tables["methods"][end].iloc[0]) for end in ("last_year", "first_year")]
        declared["methods"] = [part for year in years for part in (catch("method", year=year), catch(year=year))]
    values: dict[str, Basis | list[Basis]] = {
        "catch": catch(),
        "landed": landed(),
        "observed": [events("commercial"), events("observer")],
    }
    return Public(declared, values, figures)


def of_a_model(
    result: Result, records: pd.DataFrame, amount: str, keys: Mapping[str, list[str]], public: Public
) -> Result:
    """The result, with each table in `keys` declared as estimates from the records that have each row's keys.

    `records` have `vessel_id`, `amount` and those keys. `public` declares the rest.
    """
    columns = sorted({key for by in keys.values() for key in by})
    fleet = records.groupby([*columns, "vessel_id"], as_index=False, observed=True, dropna=False)[amount].sum()
    tables = {name: Fleet(FLEET, by, amount) for name, by in keys.items()}
    return replace(
        result,
        tables=result.tables | {FLEET: fleet},
        shows={**result.shows, FLEET: Shows()},
        public=replace(public, tables=tables | dict(public.tables)),
    )


def of_the_glm(result: Result, records: pd.DataFrame) -> Result:
    """The account of what each rule kept is not declared, since one rule may drop just one vessel."""
    keys = _each(["series", "compared", "steps", "influence"], "year")
    keys |= _each(["selection", "sensitivities", "steps_tried", "covariance", "influences"])
    keys |= {"cells": ["cell"], "rates": ["method", "cell"], "coverage": ["method", "year"]}
    public = Public(values=INDEX | {"raw_trend": WHOLE_FLEET}, figures=result.figures)
    return of_a_model(result, records.assign(method=records.method.map(capital)), "catch", keys, public)


def of_the_spatial_index(result: Result, records: pd.DataFrame, cells: pd.DataFrame, fallbacks: list[str]) -> Result:
    keys = _each(["series", "compared", "steps"], "year")
    keys |= _each(["model", "tried", "parameters", "covariance", "mesh"])
    keys |= _each(["by_area", "parts", "area_series", "areas_compared"], "area", "year")
    keys |= {"shares": ["area"], "cells": PLACE, "density": PLACE}
    values = INDEX | dict.fromkeys(["deviance_explained", "glm_difference"], WHOLE_FLEET)
    figures = result.figures.keys() - {"quantiles"}
    public = Public(values=values, figures=sorted(figures), notes=fallbacks, checks=["as_requested"])
    return of_a_model(result, _placed(records, cells), "catch", keys, public)


def of_the_sensitivities(result: Result, records: Mapping[str, pd.DataFrame]) -> Result:
    """`records` are those of each run. The table of runs is not declared, since it counts their records."""
    every = pd.concat([rows.assign(sensitivity=name) for name, rows in records.items()])
    keys = {"series": ["sensitivity", "year"], "by_area": ["sensitivity", "area", "year"]}
    return of_a_model(result, every, "catch", keys, Public(values={"runs": WHOLE_FLEET}, figures=result.figures))


def of_the_lengths(result: Result, samples: pd.DataFrame, cells: pd.DataFrame, fallbacks: list[str]) -> Result:
    keys = _each(["cells", "surface", "surfaces", "strata"], *PLACE)
    keys |= _each(["tried", "chosen", "sweep", "mesh"])
    keys |= {"unscaled": ["area", "method"], "classes": ["year"]}
    values = dict.fromkeys(["fish", "events", "spread", "explained"], Fleet(FLEET, amount="number"))
    public = Public(values=values, figures=result.figures, notes=fallbacks)
    return of_a_model(result, _placed(samples, cells), "number", keys, public)


def _placed(records: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """The records, each at the middle of its cell."""
    return records.drop(columns=PLACE, errors="ignore").merge(cells[["cell", *PLACE]], on="cell", how="left")


def _each(tables: list[str], *by: str) -> dict[str, list[str]]:
    return {table: list(by) for table in tables}
