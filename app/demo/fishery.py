"""The demo's commercial fishery for school shark: logbooks, landings, observers and totals."""

import numpy as np
import pandas as pd

from tope.demo.seabed import FIRST_YEAR, LAST_YEAR, positions
from tope.demo.sharks import SHARKS
from tope.demo.survey import measure

TRIPS_PER_YEAR = 60
EVENTS_PER_TRIP = 6
VESSELS = 18
VESSELS_AT_A_TIME = 12
OBSERVED = 0.06  # share of trips
MEASURED_PER_EVENT = 20
# The km² that a standard event of each method and target fishes.
# They take about 6% of the stock a year.
METHODS: dict[str, dict[str, float]] = {
    "SN": {"SCH": 50, "SPO": 20},
    "BLL": {"SCH": 35, "LIN": 1.5},
    "BT": {"TAR": 18, "HOK": 0.5},
}
STATES = {"GRE": 1.0, "DRE": 1.95, "HGU": 1.85}  # conversion factors
SCHOOL_SHARK = SHARKS[0]
EFFORT_COLUMNS = [
    *["event_key", "trip", "vessel_key", "date", "method", "target"],
    *["area", "latitude", "longitude", "depth_m"],
    *["duration", "hooks", "net_length"],
]


def fishery_extracts(cells: pd.DataFrame, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    events = _events(_trips(rng), cells, rng)
    expected_fish = SCHOOL_SHARK.fish_per_km2(events, events.fishing_year) * events.km2_fished
    caught = SCHOOL_SHARK.catch(expected_fish, rng)
    events["kg"] = caught.groupby(level=0).weight.sum()
    events["species"] = SCHOOL_SHARK.code

    catches = events.dropna(subset="kg")
    catches["catch_weight"] = np.ceil(catches.kg * rng.lognormal(-0.1, 0.2, len(catches)))
    landings = _landings(catches, rng)
    rank_as_bycatch = 2 + rng.binomial(3, 0.3, len(catches))
    catches["rank"] = np.where(catches.target == "SCH", 1, rank_as_bycatch)
    return {
        "commercial_effort": events[EFFORT_COLUMNS],
        "commercial_catches": catches[["event_key", "species", "catch_weight", "rank"]],
        "landings": landings,
        **_observer_extracts(events, caught),
        "catch_history": _catch_history(events, rng),
        "tacc": _limits(events),
    }


def _trips(rng: np.random.Generator) -> pd.DataFrame:
    years = np.repeat(np.arange(FIRST_YEAR, LAST_YEAR + 1), TRIPS_PER_YEAR)
    n_trips = len(years)
    # Every third year the least skilled vessel leaves, and a better one joins.
    vessel = rng.integers(VESSELS_AT_A_TIME, size=n_trips) + (years - FIRST_YEAR) // 3
    methods = np.array(list(METHODS))[vessel % len(METHODS)]
    targets = [rng.choice(list(METHODS[method])) for method in methods]
    skill = np.sort(rng.lognormal(0, 0.3, VESSELS))
    start_of_year = pd.to_datetime([f"{year - 1}-10-01" for year in years])
    days_in = pd.to_timedelta(rng.integers(355, size=n_trips), "D")
    return pd.DataFrame(
        {
            "trip": np.arange(n_trips) + 50_001,
            "fishing_year": years,
            "vessel_key": vessel + 101,
            "method": methods,
            "target": targets,
            "skill": skill[vessel],
            "start": start_of_year + days_in,
            "observed": rng.random(n_trips) < OBSERVED,
        }
    )


def _events(trips: pd.DataFrame, cells: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    events = trips.loc[trips.index.repeat(EVENTS_PER_TRIP)].reset_index(drop=True)
    n_events = len(events)
    grounds = cells[cells.depth_m < 650].sample(n_events, replace=True, random_state=rng)
    events = events.join(positions(grounds, rng))
    effort = rng.lognormal(0, 0.3, n_events)  # relative to a standard event
    soak_hours = rng.uniform(6, 14, n_events)
    day = events.start + pd.to_timedelta(events.groupby("trip").cumcount(), "D")
    standard_km2 = [METHODS[event.method][event.target] for event in events.itertuples()]
    return events.assign(
        event_key=np.arange(n_events) + 1_000_001,
        date=day.dt.strftime("%Y-%m-%d"),
        duration=np.where(events.method == "BT", 4 * effort, soak_hours).round(1),
        hooks=_to_nearest_ten(3000 * effort).where(events.method == "BLL"),
        net_length=_to_nearest_ten(1500 * effort).where(events.method == "SN"),
        km2_fished=effort * events.skill * standard_km2,
    )


def _to_nearest_ten(amounts: np.ndarray) -> pd.Series:
    return pd.Series(amounts).round(-1).astype("Int64")


def _landings(catches: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    by_trip = catches.groupby(["trip", "vessel_key", "species"], as_index=False)
    landings = by_trip.agg(date=("date", "max"), green_weight=("kg", "sum"))
    state = pd.Series(rng.choice(list(STATES), len(landings), p=[0.1, 0.6, 0.3]))
    return landings.assign(
        green_weight=landings.green_weight.round(1),
        fishstock="SCH4",
        state=state,
        conv_factor=state.map(STATES),
        destination="L",
    )


def _observer_extracts(events: pd.DataFrame, caught: pd.DataFrame) -> dict[str, pd.DataFrame]:
    observed = events[events.observed]
    observed["event_key"] = "OBS" + observed.event_key.astype(str)
    catches = observed.dropna(subset="kg")[["event_key", "species", "kg"]]
    lengths = measure(caught[caught.index.isin(observed.index)], MEASURED_PER_EVENT)
    return {
        "observer_events": observed[EFFORT_COLUMNS],
        "observer_catches": catches.round(2),
        "observer_lengths": observed[["event_key"]].join(lengths, how="inner"),
    }


def _catch_history(events: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The logbooks' own totals, after twenty earlier years in which the fishery grew."""
    logbook_t = (events.groupby(["fishing_year", "method"]).kg.sum() / 1000).unstack()
    earlier_years = np.arange(FIRST_YEAR - 20, FIRST_YEAR)
    growth = np.linspace(0.1, 1, len(earlier_years))[:, None]
    noise = rng.lognormal(0, 0.15, (len(earlier_years), len(METHODS)))
    full_grown_t = logbook_t.iloc[:3].mean().to_numpy()
    earlier_t = pd.DataFrame(growth * noise * full_grown_t, earlier_years, logbook_t.columns)
    tonnes = pd.concat([earlier_t, logbook_t]).rename_axis("year").stack()
    return tonnes.round(2).rename("tonnes").reset_index()


def _limits(events: pd.DataFrame) -> pd.DataFrame:
    """Each area's largest catch in a year, rounded up to 10 t, is its limit in every year."""
    tonnes = events.groupby(["fishing_year", "area"]).kg.sum() / 1000
    limits = np.ceil(tonnes.groupby("area").max() / 10) * 10
    years = pd.DataFrame({"year": events.fishing_year.unique()})
    return years.merge(limits.rename("tonnes").reset_index(), how="cross")
