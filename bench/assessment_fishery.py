"""Writes a simulated fishery of the school shark paper's size, as a project of raw files."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from tope.figures.coast import land
from tope.models.cpue.grid import Grid


@dataclass(frozen=True)
class Method:
    effort_column: str
    usual_effort: float
    main_targets: int
    catchability: float


YEARS = np.arange(2008, 2025)
TREND = -0.015
GRID = Grid(173, -41, 32)  # the one that the analysis will choose, around New Zealand
CELLS = 468
CORE_VESSELS = 212
VISITORS = 200
TRIPS = {"core": 170_000, "visitor": 130_000, "minor": 185_000}
METHODS = {
    "BT": Method("distance_km", 18.0, 10, 0.08),
    "BLL": Method("hooks", 4000.0, 5, 0.35),
    "SN": Method("net_length_m", 1800.0, 5, 1.2),
}
METHOD_OF_VESSELS = np.repeat(list(METHODS), [15, 3, 2])  # of each twenty
TARGETS = np.array(["SCH", *(f"T{number:02}" for number in range(1, 23))])
WAVES = 40  # in a random field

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
    """The cells of sea nearest the coast."""
    islands = [piece for piece in land(165, -48, 179.5, -33.5) if piece.area > 0.1]
    shore = GRID.outline_km(shapely.MultiPolygon(islands))
    x, y = GRID.cell_km * (np.mgrid[-25:25, -30:30].reshape(2, -1) + 0.5)
    offshore_km = shapely.distance(shapely.points(x, y), shore.simplify(2))
    near = np.argsort(np.where(offshore_km > 6, offshore_km, np.inf))[:CELLS]
    cells = pd.DataFrame({"x": x[near], "y": y[near], "depth_m": 30 + 3 * offshore_km[near]})
    bearing = np.arctan2(cells.y, cells.x)
    sector = pd.qcut(bearing, 7, labels=False) + 1
    return cells.assign(area="SCH" + sector.astype(str))


def field(cells, rng, sd, columns=1):
    """Smooth random surfaces, with a row for each cell."""
    frequencies = rng.normal(0, 1 / 150, (2, WAVES * columns))
    phases = rng.uniform(0, 2 * np.pi, WAVES * columns)
    waves = np.cos(cells[["x", "y"]].to_numpy() @ frequencies + phases)
    return sd * waves.reshape(-1, columns, WAVES).sum(axis=2) / (WAVES / 2) ** 0.5


def trips(n, kind, rng):
    """Each is one vessel's fishing for one target in one cell and month.

    Only the `core` kind should be modelled.
    """
    if kind == "visitor":
        vessel = rng.integers(CORE_VESSELS, CORE_VESSELS + VISITORS, n)
        year = rng.integers(8, size=n) + vessel % 10
    else:
        vessel = rng.integers(CORE_VESSELS, size=n)
        year = rng.integers(len(YEARS), size=n)
    method = METHOD_OF_VESSELS[vessel % len(METHOD_OF_VESSELS)]
    main_targets = np.array([METHODS[name].main_targets for name in method])
    catchability = np.array([METHODS[name].catchability for name in method])
    if kind == "minor":
        target = main_targets + rng.integers(13, size=n)
        q = catchability * 0.9**target * 0.05
    else:
        target = rng.integers(main_targets)
        q = catchability * 0.9**target
    fished = pd.DataFrame({"vessel": vessel, "year": year, "method": method, "target": target})
    return fished.assign(q=q, month=rng.integers(12, size=n), cell=rng.integers(CELLS, size=n))


def logbooks(sets, cells, density, rng):
    """An event for each of the trips' sets, and its catch in kilograms."""
    n = len(sets)
    place = cells.loc[sets.cell].reset_index(drop=True)
    x = place.x + rng.uniform(-5, 5, n)
    y = place.y + rng.uniform(-5, 5, n)
    longitude, latitude = GRID.projection(x, y, inverse=True)
    effort = rng.lognormal(0, 0.3, n)
    skill = rng.lognormal(0, 0.25, CORE_VESSELS + VISITORS)
    schools = rng.poisson(sets.q * effort * skill[sets.vessel] * density[sets.cell, sets.year])
    kg = np.ceil(rng.gamma(1.2 * schools, 60))
    month = ((YEARS[sets.year] - 1970) * 12 + sets.month.to_numpy()).astype("datetime64[M]")
    events = pd.DataFrame(
        {
            "event_id": np.arange(n),
            "trip_id": sets.trip,
            "vessel_id": sets.vessel,
            "date": month.astype("datetime64[D]") + rng.integers(28, size=n),
            "method": sets.method,
            "target": TARGETS[sets.target],
            "area": place.area,
            "latitude": np.round(latitude, 3),
            "longitude": np.round((np.asarray(longitude) + 180) % 360 - 180, 3),
            "depth_m": (place.depth_m * rng.lognormal(0, 0.2, n)).round(),
        }
    )
    for name, method in METHODS.items():
        amount = (method.usual_effort * effort).round()
        events[method.effort_column] = np.where(sets.method == name, amount, np.nan)
    return events, kg


def landings_of(caught, rng):
    landings = caught.groupby(["trip_id", "vessel_id", "area"], as_index=False).agg(
        date=("date", "max"), green_weight_kg=("weight_kg", "sum")
    )
    state = rng.choice(["DRE", "HGU"], len(landings))
    return landings.rename(columns={"area": "stock"}).assign(state=state)


def lengths_of(observed, cells, rng):
    """Twenty fish from each observed event."""
    mean_cm = 110 + field(cells, rng, 10)[observed.cell, 0] + rng.normal(0, 5, len(observed))
    length_cm = rng.normal(mean_cm.repeat(20), 15).round()
    lengths = pd.DataFrame({"event_id": observed.event_id.repeat(20), "length_cm": length_cm})
    return lengths.assign(sex=rng.choice(["F", "M"], len(lengths)), raising_factor=1.5, number=1)


def history_of(caught):
    """The logbooks' totals, after a steady rise from 1950."""
    recent = caught.groupby("year").weight_kg.sum() / 1000
    earlier_years = np.arange(1950, YEARS[0])
    earlier = pd.Series(np.linspace(0.05, 1, len(earlier_years)) * recent.iloc[0], earlier_years)
    return pd.concat([earlier, recent]).round().rename_axis("year").reset_index(name="catch_t")


def limits_of(caught):
    """Each area's mean catch, in every year."""
    mean_t = caught.groupby("area").weight_kg.sum() / 1000 / len(YEARS)
    limits = mean_t.round(-1).rename_axis("stock").reset_index(name="tacc_t")
    return limits.merge(pd.DataFrame({"year": YEARS}), how="cross")


def write_source(folder, name, table, rows, constants):
    """Writes its file, and returns its lines of tope.toml."""
    rows.to_csv(folder / "data" / f"{name}.csv", index=False)
    lines = ["", f"[sources.{name}]", f'file = "data/{name}.csv"', f'table = "{table}"']
    if table == "catch":
        lines.append('complete_for = ["SCH"]')
    lines.append(f"[sources.{name}.columns]")
    lines += [f'{column} = "{column}"' for column in rows]
    lines += [f'{column} = {{ value = "{value}" }}' for column, value in constants.items()]
    return "\n".join(lines) + "\n"


def write(folder, scale=1.0, seed=1):
    """Returns the true index, by year."""
    rng = np.random.default_rng(seed)
    cells = coastal_cells()
    by_kind = [trips(int(n * scale), kind, rng) for kind, n in TRIPS.items()]
    fished = pd.concat(by_kind, ignore_index=True)
    lasting = field(cells, rng, 0.6)
    yearly = field(cells, rng, 0.25, len(YEARS))
    density = np.exp(lasting + yearly + TREND * (YEARS - YEARS[0]))
    n_sets = 1 + rng.poisson(3.125, len(fished))
    sets = fished.loc[fished.index.repeat(n_sets)].reset_index(names="trip")
    events, kg = logbooks(sets, cells, density, rng)

    caught = events.assign(weight_kg=kg, year=YEARS[sets.year], cell=sets.cell)[kg > 0]
    rank = np.where(caught.target == "SCH", 1, rng.integers(2, 6, len(caught)))
    catches = caught[["event_id", "weight_kg"]].assign(rank=rank)
    landings = landings_of(caught, rng)
    observed = caught.sample(int(3500 * scale) + 100, random_state=rng)
    observed = observed.assign(
        event_id="O" + observed.event_id.astype(str), weight_kg=observed.weight_kg + 200
    )
    lengths = lengths_of(observed, cells, rng)

    species = {"species_code": "SCH"}
    sources = [
        ("effort", "event", events, {"programme": "commercial"}),
        ("catches", "catch", catches, species),
        ("landings", "landing", landings, species),
        ("observed", "event", observed[events.columns], {"programme": "observer"}),
        ("observed_catches", "catch", observed[["event_id", "weight_kg"]], species),
        ("lengths", "length_frequency", lengths, species | {"length_measure": "total"}),
        ("history", "catch_history", history_of(caught), species | {"fate": "landed"}),
        ("tacc", "tacc", limits_of(caught), species),
    ]
    (folder / "data").mkdir(parents=True)
    mappings = [write_source(folder, *source) for source in sources]
    (folder / "tope.toml").write_text(SETTINGS + "".join(mappings))
    counts = f"{len(events):,} events, {len(catches):,} catches and {len(lengths):,} lengths."
    print(counts, flush=True)
    return pd.Series(density.sum(axis=0), YEARS)
