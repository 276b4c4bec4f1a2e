"""Times `tope report distribution` on a simulated survey the size of AEBR 271's, and counts the models that converge.

Seven species, four classes, three regions, 8,756 tows and 100 knots, with a predictor that starts late, several
vessels, one region surveyed in every season, and observer and commercial records.

    python bench/distribution_paper.py FOLDER [--species 7]
"""

import argparse
import logging
import resource
import time
from pathlib import Path

import loky
import numpy as np
import pandas as pd
from scipy.special import expit

import tope

# West, south, east and north; tows; years; months.
REGIONS = {
    "Chatham Rise": ((174, -45, 184, -42.5), 5800, range(1984, 2019), [1]),
    "Sub-Antarctic": ((166, -53, 175, -48), 2707, range(1989, 2019, 2), [12]),
    "North Island": ((179, -40, 181, -36), 249, range(1985, 1987), [1, 4, 7, 10]),
}
CLASSES = [("F", 60, 1), ("M", 55, 1), ("F", 110, 4), ("M", 85, 3)]  # sex, mean length and stage
KEY = (
    'key = "SS"\nsource = "the simulation"\nF = { immature = [1], mature = [4] }\nM = { immature = [1], mature = [3] }'
)


def field(places: pd.DataFrame, seed: list[int]) -> np.ndarray:
    """Unit variance, and patches about a degree across."""
    rng = np.random.default_rng(seed)
    phases = places[["longitude", "latitude"]].to_numpy() @ rng.normal(0, 1, (2, 32)) + rng.uniform(0, 7, 32)
    return np.cos(phases).sum(axis=1) / 4


def with_depth(places: pd.DataFrame) -> pd.DataFrame:
    return places.assign(depth_m=(750 * np.exp(0.35 * field(places, [0]))).round())


def lattice(box: tuple[float, ...], step: float) -> pd.DataFrame:
    axes = [np.arange(box[0] + step / 2, box[2], step), np.arange(box[1] + step / 2, box[3], step)]
    return pd.MultiIndex.from_product(axes, names=["longitude", "latitude"]).to_frame(index=False).round(3)


def events(rng: np.random.Generator, name: str, programme: str, count: int, years: range) -> pd.DataFrame:
    box, _, _, months = REGIONS[name]
    rows = pd.DataFrame(
        {"longitude": rng.uniform(box[0], box[2], count), "latitude": rng.uniform(box[1], box[3], count)}
    )
    year, vessel = rng.choice(years, count), rng.choice(6, count, p=[0.6, 0.12, 0.1, 0.08, 0.07, 0.03])
    return with_depth(rows).assign(
        programme=programme,
        survey=name if programme == "research" else None,
        method="bottom trawl",
        year=year,
        date=[f"{y}-{m:02}-15" for y, m in zip(year, rng.choice(months, count), strict=True)],
        vessel_id=vessel,
        area_swept_km2=rng.uniform(0.5, 0.8, count),
    )


def catches(rng: np.random.Generator, tows: pd.DataFrame, species: int) -> pd.DataFrame:
    """A row for each tow and class caught. Species range from about a fifth of tows to two thirds."""
    yearly = sum((tows.year == year) * field(tows, [1, species, year]) for year in tows.year.unique())
    shared = 0.6 * field(tows, [2]) + 0.6 * field(tows, [3, species]) + 0.4 * yearly
    shared += rng.normal(0, 0.3, 6)[tows.vessel_id] + rng.normal(0, 0.5, len(tows))
    parts = []
    for at, (sex, length, stage) in enumerate(CLASSES):
        eta = shared + 0.5 * field(tows, [4, species, at]) - 3 * np.log(tows.depth_m / (600 + 100 * at)) ** 2
        caught = rng.random(len(tows)) < expit(eta - 2.6 + 0.35 * species)
        number = np.ceil(tows.area_swept_km2 * np.exp(1.5 + 0.6 * eta + rng.normal(0, 0.8, len(tows))))
        size = (length * rng.lognormal(0, 0.15, len(tows))).round()
        rows = {"event_id": tows.event_id, "sex": sex, "length_cm": size, "stage": stage, "number": number}
        parts.append(pd.DataFrame(rows | {"weight_kg": number * 4e-6 * size**3})[caught])
    return pd.concat(parts).assign(species_code=f"S{species}", length_measure="total")


def write_project(folder: Path, species: int) -> None:
    rng = np.random.default_rng(271)
    surveys = [events(rng, name, "research", count, years) for name, (_, count, years, _) in REGIONS.items()]
    fleets = [events(rng, "Chatham Rise", fleet, 3000, range(2008, 2019)) for fleet in ("observer", "commercial")]
    tows = pd.concat(surveys + fleets, ignore_index=True).rename_axis("event_id").reset_index()
    caught = pd.concat([catches(rng, tows, at) for at in range(species)], ignore_index=True)
    sampled = caught[caught.event_id < sum(map(len, surveys))]
    grid = pd.concat(with_depth(lattice(box, 0.1)).assign(survey=name) for name, (box, *_) in REGIONS.items())
    sea = lattice((165, -54, 185, -35), 0.5)
    layers = [sea.assign(variable="bottom_temperature_c", year=None, value=7 + field(sea, [5]))]
    layers += [sea.assign(variable="rugosity_m", year=None, value=np.exp(2 + field(sea, [6]) / 2))]
    for name, first, seed in (("sst_c", 1984, 7), ("chlorophyll", 1997, 8)):
        anomalies = {year: field(sea, [seed, year]) / 2 for year in range(first, 2019)}
        layers += [sea.assign(variable=name, year=y, value=9 + field(sea, [seed]) + a) for y, a in anomalies.items()]
    tables = {
        "event": tows,
        "catch": caught.groupby(["event_id", "species_code"], as_index=False)[["weight_kg", "number"]].sum(),
        "length_frequency": sampled.drop(columns=["stage", "weight_kg"]),
        "fish": sampled.sample(frac=0.2, random_state=rng).drop(columns=["number", "weight_kg"]),
        "grid": grid.assign(area_km2=11.12**2 * np.cos(np.radians(grid.latitude))),
        "environment": pd.concat(layers),
    }
    settings = '[project]\nname = "Benchmark"\nsimulated = true\n'
    for name in ("data", "species"):
        (folder / name).mkdir(parents=True)
    for name, table in tables.items():
        table.to_csv(folder / "data" / f"{name}.csv", index=False)
        columns = ", ".join(f'{column} = "{column}"' for column in table)
        settings += f'[sources.{name}]\nfile = "data/{name}.csv"\ntable = "{name}"\ncolumns = {{ {columns} }}\n'
        settings += 'complete_for = "all"\n' * (name == "catch")
    (folder / "tope.toml").write_text(settings)
    for at in range(species):
        (folder / "species" / f"S{at}.toml").write_text(f'code = "S{at}"\nname = "shark {at}"\n[maturity]\n{KEY}\n')


def cpu_seconds() -> float:
    """Of this process and of the workers that have ended."""
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder for the project")
    parser.add_argument("--species", type=int, default=7)
    arguments = parser.parse_args()
    write_project(arguments.folder, arguments.species)
    project, progress = tope.open(arguments.folder), logging.StreamHandler()
    wall, cpu = time.perf_counter(), cpu_seconds()
    progress.addFilter(lambda record: setattr(record, "cpu", cpu_seconds() - cpu) is None)
    progress.setFormatter(logging.Formatter("%(cpu)5.0f CPU s  %(message)s"))
    logging.getLogger("tope").addHandler(progress)
    logging.getLogger("tope").setLevel(logging.INFO)
    written = project.report("distribution", formats="pdf")
    wall = time.perf_counter() - wall
    loky.get_reusable_executor().shutdown(wait=True)
    print(f"{wall:.0f} s of wall time, {cpu_seconds() - cpu:.0f} s of CPU time.", *written.failures, sep="\n")
    counts = (
        "SELECT name, estimate FROM result.value WHERE run LIKE 'distribution_overview.%' AND name NOT LIKE '%year'"
    )
    print(project.sql(counts).to_string(index=False))


if __name__ == "__main__":
    main()
