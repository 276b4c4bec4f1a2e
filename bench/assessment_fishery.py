"""Writes a simulated fishery of the school shark paper's size, around New Zealand, as a project of raw files."""

import numpy as np
import pandas as pd
import shapely

from tope.figures.coast import land
from tope.models.cpue.grid import Grid

YEARS, TREND = np.arange(2008, 2025), -0.015
CELLS, CORE, VISITORS = 468, 212, 200
METHODS = {"BT": ("distance_km", 18.0, 10), "BLL": ("hooks", 4000.0, 5), "SN": ("net_length_m", 1800.0, 5)}
CATCHABILITY = {"BT": 0.08, "BLL": 0.35, "SN": 1.2}

SETTINGS = """
[project]
name = "Benchmark"
simulated = true
code_system = "nz"

[analyses.length_structure]
knots = 300

[analyses.cpue]
targets = { BT = 10, BLL = 5, SN = 5 }
core_years = 11
core_events = 100
cell_events = 26

[analyses.cpue_spatial]
family = "delta_gamma"  # the paper's

[analyses.reference_points]
reference_period = [2012, 2018]
source = "mormede2025"

[analyses.population]
source = "invented values"
selectivity.all = { a50 = 75, ato95 = 25 }
limits = { a50 = [0, 25], steepness = [0.22, 1], autocorrelation = [-1, 0.5] }
scenarios = [
    { name = "01", anchored = true, estimate_strengths = false },
    { name = "02", estimate_strengths = false },
    { name = "03", anchored = true, steepness = 0.5, estimate_strengths = false },
    { name = "04", anchored = true, estimate_strengths = true },
    { name = "05", estimate_strengths = true },
]

[analyses.population.life_history]
m = [0.08, 0.13]
linf = [165, 185]
k = [0.1, 0.15]
t0 = -1.6
cv = 0.1
a50 = [9, 14]
ato95 = 3
weight_a = 5.2e-6
weight_b = 3
steepness = [0.2, 0.5]
sigma_r = [0.2, 0.5]
autocorrelation = [0, 0.6]
"""


def coastal_cells():
    """The cells of sea nearest the coast, on the grid that the analysis will choose."""
    grid = Grid(173, -41, 32)
    shore = grid.outline_km(shapely.MultiPolygon([one for one in land(165, -48, 179.5, -33.5) if one.area > 0.1]))
    x, y = (32 * (axis.ravel() + 0.5) for axis in np.mgrid[-25:25, -30:30])
    away = shapely.distance(shapely.points(x, y), shore.simplify(2))
    near = np.argsort(np.where(away > 6, away, np.inf))[:CELLS]
    cells = pd.DataFrame({"x": x[near], "y": y[near], "depth_m": 30 + 3 * away[near]})
    bearing = np.arctan2(cells.y, cells.x)
    return grid, cells.assign(area="SCH" + (pd.qcut(bearing, 7, labels=False) + 1).astype(str))


def field(cells, rng, sd, columns=1):
    waves, phases = rng.normal(0, 1 / 150, (2, 40 * columns)), rng.uniform(0, 2 * np.pi, 40 * columns)
    return sd * np.cos(cells[["x", "y"]].to_numpy() @ waves + phases).reshape(-1, columns, 40).sum(axis=2) / 20**0.5


def trips(n, kind, rng):
    """Each is one vessel's fishing for one target in one cell and month. Only the `core` kind should be modelled."""
    vessel = rng.integers(CORE, CORE + VISITORS, n) if kind == "visitor" else rng.integers(CORE, size=n)
    year = rng.integers(8, size=n) + vessel % 10 if kind == "visitor" else rng.integers(len(YEARS), size=n)
    method = np.array(["BT"] * 15 + ["BLL"] * 3 + ["SN"] * 2)[vessel % 20]
    main = pd.Series(method).map({name: targets for name, (_, _, targets) in METHODS.items()}).to_numpy()
    target = main + rng.integers(13, size=n) if kind == "minor" else rng.integers(main)
    chance = pd.Series(method).map(CATCHABILITY) * 0.9**target * (0.05 if kind == "minor" else 1)
    columns = {"vessel": vessel, "year": year, "month": rng.integers(12, size=n), "cell": rng.integers(CELLS, size=n)}
    return pd.DataFrame(columns | {"method": method, "target": target, "q": chance})


def write(folder, scale=1.0, seed=1):
    """Returns the true index, by year."""
    rng, (grid, cells) = np.random.default_rng(seed), coastal_cells()
    counts = {"core": 170_000, "visitor": 130_000, "minor": 185_000}
    fished = pd.concat([trips(int(n * scale), kind, rng) for kind, n in counts.items()], ignore_index=True)
    density = np.exp(field(cells, rng, 0.6) + field(cells, rng, 0.25, len(YEARS)) + TREND * (YEARS - YEARS[0]))
    at = fished.loc[fished.index.repeat(1 + rng.poisson(3.125, len(fished)))].reset_index(names="trip")
    n, place = len(at), cells.loc[at.cell].reset_index(drop=True)
    longitude, latitude = grid.projection(*(place[axis] + rng.uniform(-5, 5, n) for axis in "xy"), inverse=True)
    effort, skill = rng.lognormal(0, 0.3, n), rng.lognormal(0, 0.25, CORE + VISITORS)
    schools = rng.poisson(at.q * effort * skill[at.vessel] * density[at.cell, at.year])
    kg = np.ceil(rng.gamma(1.2 * schools, 60))
    month = ((YEARS[at.year] - 1970) * 12 + at.month.to_numpy()).astype("datetime64[M]")
    events = pd.DataFrame(
        {
            "event_id": np.arange(n),
            "trip_id": at.trip,
            "vessel_id": at.vessel,
            "date": month.astype("datetime64[D]") + rng.integers(28, size=n),
            "method": at.method,
            "target": np.array(["SCH", *(f"T{number:02}" for number in range(1, 23))])[at.target],
            "area": place.area,
            "latitude": np.round(latitude, 3),
            "longitude": np.round((np.asarray(longitude) + 180) % 360 - 180, 3),
            "depth_m": (place.depth_m * rng.lognormal(0, 0.2, n)).round(),
        }
        | {
            column: (usual * effort * (at.method == name).replace(False, np.nan).astype(float)).round()
            for name, (column, usual, _) in METHODS.items()
        }
    )
    catches = events.loc[kg > 0, ["event_id"]].assign(weight_kg=kg[kg > 0])
    catches["rank"] = np.where(at.target[kg > 0] == 0, 1, rng.integers(2, 6, len(catches)))
    caught = events[kg > 0].assign(green_weight_kg=kg[kg > 0], year=YEARS[at.year[kg > 0]])
    landings = caught.groupby(["trip_id", "vessel_id", "area"], as_index=False).agg(
        date=("date", "max"), green_weight_kg=("green_weight_kg", "sum")
    )
    landings = landings.rename(columns={"area": "stock"}).assign(state=rng.choice(["DRE", "HGU"], len(landings)))

    seen = caught.sample(int(3500 * scale) + 100, random_state=rng)
    mean_cm = 110 + field(cells, rng, 10)[at.cell[seen.index], 0] + rng.normal(0, 5, len(seen))
    seen = seen.assign(event_id="O" + seen.event_id.astype(str), weight_kg=seen.green_weight_kg + 200)
    lengths = pd.DataFrame(
        {"event_id": seen.event_id.repeat(20), "length_cm": rng.normal(mean_cm.repeat(20), 15).round()}
    )
    lengths = lengths.assign(sex=rng.choice(["F", "M"], len(lengths)), raising_factor=1.5, number=1)
    recent = caught.groupby("year").green_weight_kg.sum() / 1000
    earlier = pd.Series(np.linspace(0.05, 1, YEARS[0] - 1950) * recent.iloc[0], np.arange(1950, YEARS[0]))
    tacc = (
        (caught.groupby("area").green_weight_kg.sum() / 1000 / len(YEARS))
        .round(-1)
        .rename("tacc_t")
        .rename_axis("stock")
    )

    species = {"species_code": "SCH"}
    sources = {
        "effort": ("event", events, {"programme": "commercial"}),
        "catches": ("catch", catches, species),
        "landings": ("landing", landings, species),
        "observed": ("event", seen[events.columns], {"programme": "observer"}),
        "observed_catches": ("catch", seen[["event_id", "weight_kg"]], species),
        "lengths": ("length_frequency", lengths, species | {"length_measure": "total"}),
        "history": (
            "catch_history",
            pd.concat([earlier, recent]).round().rename_axis("year").reset_index(name="catch_t"),
            species | {"fate": "landed"},
        ),
        "tacc": ("tacc", tacc.reset_index().merge(pd.DataFrame({"year": YEARS}), how="cross"), species),
    }
    (folder / "data").mkdir(parents=True)
    text = SETTINGS
    for name, (table, rows, constants) in sources.items():
        rows.to_csv(folder / "data" / f"{name}.csv", index=False)
        text += f'\n[sources.{name}]\nfile = "data/{name}.csv"\ntable = "{table}"\n' + 'complete_for = ["SCH"]\n' * (
            table == "catch"
        )
        text += f"[sources.{name}.columns]\n" + "".join(f'{column} = "{column}"\n' for column in rows)
        text += "".join(f'{column} = {{ value = "{value}" }}\n' for column, value in constants.items())
    (folder / "tope.toml").write_text(text)
    print(f"{n:,} events, {len(catches):,} catches and {len(lengths):,} lengths.", flush=True)
    return pd.Series(density.sum(axis=0), YEARS)
