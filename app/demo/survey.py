"""The demo's stratified trawl survey, as extracts in the manner of New Zealand's trawl database."""

import numpy as np
import pandas as pd

from tope.demo.biology import examine, readings, stomach_contents
from tope.demo.seabed import FIRST_YEAR, LAST_YEAR, positions
from tope.demo.sharks import SHARKS, Shark

YEARS = range(FIRST_YEAR, LAST_YEAR + 1, 2)
TOWS_PER_STRATUM, MEASURED_PER_TOW, EXAMINED_PER_TOW = 15, 15, 2
ONE_TOW = (2012, "03B")  # bad weather
KEY = ["trip_code", "station_no"]


def true_biomass_t(shark: Shark, cells: pd.DataFrame) -> dict[int, float]:
    return {
        year: float(shark.fish_per_km2(cells, year) @ cells.area_km2) * shark.mean_weight_kg / 1000 for year in YEARS
    }


def survey_extracts(cells: pd.DataFrame, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    tows = _tows(cells, rng)
    area_swept = 1.852 * tows.distance * tows.dist_doors / 1000
    parts = [
        _sample(shark, tows, shark.catch(shark.fish_per_km2(tows, tows.year) * area_swept, rng), rng)
        for shark in SHARKS
    ]
    columns = [
        *KEY,
        "date_s",
        "stratum",
        "area",
        "latitude",
        "longitude",
        "depth_m",
        "distance",
        "speed",
        "dist_doors",
        "dist_wings",
        "gear_perf",
    ]
    return {
        "survey_stations": tows[columns],
        "survey_strata": cells.groupby("stratum", as_index=False).area_km2.sum().round(2),
        "survey_grid": cells[["latitude", "longitude", "depth_m", "area_km2", "stratum", "area"]],
    } | {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]}


def _tows(cells: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    chosen = [
        stratum.sample(
            1 if (year, name) == ONE_TOW else TOWS_PER_STRATUM, replace=True, weights="area_km2", random_state=rng
        ).assign(year=year)
        for year in YEARS
        for name, stratum in cells.groupby("stratum")
    ]
    tows = positions(pd.concat(chosen), rng).sort_values(["year", "east"], ignore_index=True)
    n, station = len(tows), tows.groupby("year").cumcount() + 1
    day = pd.to_datetime(tows.year.astype(str) + "-01-03") + pd.to_timedelta(station // 4, "D")
    return tows.assign(
        trip_code="sim" + tows.year.astype(str).str[2:] + "01",
        station_no=station,
        date_s=day.dt.strftime("%d/%m/%Y"),
        distance=rng.normal(3, 0.15, n).round(2),
        speed=rng.normal(3.5, 0.1, n).round(1),
        dist_doors=rng.normal(118, 5, n).round(1),
        dist_wings=rng.normal(25, 1, n).round(1),
        gear_perf=rng.choice([1, 2], n, p=[0.85, 0.15]),
    )


def measure(caught: pd.DataFrame, most: int) -> pd.DataFrame:
    """The length frequency of the first fish of each event, which are a random sample, with the sample's weight."""
    sample = caught.groupby(level=0).head(most).rename_axis("event")
    sample = sample.assign(
        lgth=sample.length.round().astype(int), sample_kg=sample.groupby("event").weight.transform("sum").round(3)
    )
    return (
        sample.groupby(["event", "species", "sex", "lgth", "sample_kg"])
        .size()
        .rename("count")
        .reset_index()
        .set_index("event")
    )


def _sample(
    shark: Shark, tows: pd.DataFrame, caught: pd.DataFrame, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    catches = caught.groupby(level=0).agg(
        species=("species", "first"), weight=("weight", "sum"), number=("weight", "size")
    )
    examined = caught.groupby(level=0).head(EXAMINED_PER_TOW).join(tows[KEY]).reset_index(drop=True)
    examined["fish_no"] = shark.code + (examined.index + 1).astype(str).str.zfill(4)
    aged, opened = rng.random(len(examined)) < 0.6, rng.random(len(examined)) < 0.35
    fullness = pd.Series(rng.choice(["empty", "trace", "part full", "full"], len(examined), p=[0.45, 0.2, 0.25, 0.1]))
    fed = opened & (fullness != "empty")
    biology = pd.concat([examined[[*KEY, "species", "fish_no"]], examine(shark, examined, rng)], axis=1)
    return {
        "survey_catches": tows[KEY].join(catches.round(3), how="inner"),
        "survey_lengths": tows[KEY].join(measure(caught, MEASURED_PER_TOW), how="inner"),
        "survey_fish": biology.assign(age=examined.age.where(aged).astype("Int64"), stomach=fullness.where(opened)),
        "age_readings": readings(examined.fish_no[aged], examined.age[aged], rng),
        "stomachs": stomach_contents(examined.fish_no[fed], examined.length[fed], rng),
    }
