"""The demo's commercial fishery for school shark: logbooks, landings, observers and official totals."""

import numpy as np
import pandas as pd

from tope.demo.seabed import FIRST_YEAR, LAST_YEAR, positions
from tope.demo.sharks import SHARKS
from tope.demo.survey import measure

TRIPS_PER_YEAR, EVENTS_PER_TRIP, VESSELS = 60, 6, 18
OBSERVED = 0.06  # share of trips
# The km² that a standard event of each method and target fishes. They take about 6% of the stock a year.
METHODS: dict[str, dict[str, float]] = {
    "SN": {"SCH": 50, "SPO": 20},
    "BLL": {"SCH": 35, "LIN": 1.5},
    "BT": {"TAR": 18, "HOK": 0.5},
}
STATES = {"GRE": 1.0, "DRE": 1.95, "HGU": 1.85}  # conversion factors
SCHOOL_SHARK = SHARKS[0]


def fishery_extracts(cells: pd.DataFrame, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    events = _events(cells, rng)
    caught = SCHOOL_SHARK.catch(SCHOOL_SHARK.fish_per_km2(events, events.fishing_year) * events.km2_fished, rng)
    events["kg"] = caught.groupby(level=0).weight.sum()
    events["species"] = SCHOOL_SHARK.code
    estimated = events.dropna(subset="kg").assign(
        catch_weight=lambda e: np.ceil(e.kg * rng.lognormal(-0.1, 0.2, len(e)))
    )
    landings = estimated.groupby(["trip", "vessel_key", "species"], as_index=False).agg(
        date=("date", "max"), green_weight=("kg", "sum")
    )
    state = pd.Series(rng.choice(list(STATES), len(landings), p=[0.1, 0.6, 0.3]))
    landings = landings.round({"green_weight": 1}).assign(
        fishstock="SCH4", state=state, conv_factor=state.map(STATES), destination="L"
    )
    estimated["rank"] = np.where(estimated.target == "SCH", 1, 2 + rng.binomial(3, 0.3, len(estimated)))

    observed = events[events.observed].assign(event_key=lambda e: "OBS" + e.event_key.astype(str))
    lengths = observed[["event_key"]].join(measure(caught[caught.index.isin(observed.index)], 20), how="inner")
    effort = ["event_key", "trip", "vessel_key", "date", "method", "target", "area", "latitude", "longitude", "depth_m"]
    effort += ["duration", "hooks", "net_length"]
    return {
        "commercial_effort": events[effort],
        "commercial_catches": estimated[["event_key", "species", "catch_weight", "rank"]],
        "landings": landings,
        "observer_events": observed[effort],
        "observer_catches": observed.dropna(subset="kg")[["event_key", "species", "kg"]].round(2),
        "observer_lengths": lengths,
    } | _official_totals(events, rng)


def _events(cells: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    years = np.repeat(np.arange(FIRST_YEAR, LAST_YEAR + 1), TRIPS_PER_YEAR)
    # Twelve vessels fish at a time. Every third year the least skilled leaves, and a better one joins.
    vessel = rng.integers(VESSELS - 6, size=len(years)) + (years - FIRST_YEAR) // 3
    method = np.array(list(METHODS))[vessel % len(METHODS)]
    trips = pd.DataFrame(
        {
            "trip": np.arange(len(years)) + 50_001,
            "fishing_year": years,
            "vessel_key": vessel + 101,
            "method": method,
            "target": [rng.choice(list(METHODS[one])) for one in method],
            "skill": np.sort(rng.lognormal(0, 0.3, VESSELS))[vessel],
            "start": pd.to_datetime([f"{year - 1}-10-01" for year in years])
            + pd.to_timedelta(rng.integers(355, size=len(years)), "D"),
            "observed": rng.random(len(years)) < OBSERVED,
        }
    )
    events = trips.loc[trips.index.repeat(EVENTS_PER_TRIP)].reset_index(drop=True)
    n = len(events)
    grounds = cells[cells.depth_m < 650].sample(n, replace=True, random_state=rng)
    events = events.join(positions(grounds, rng))
    effort = rng.lognormal(0, 0.3, n)
    return events.assign(
        event_key=np.arange(n) + 1_000_001,
        date=(events.start + pd.to_timedelta(events.groupby("trip").cumcount(), "D")).dt.strftime("%Y-%m-%d"),
        duration=np.where(events.method == "BT", 4 * effort, rng.uniform(6, 14, n)).round(1),
        hooks=pd.Series(3000 * effort).round(-1).where(events.method == "BLL").astype("Int64"),
        net_length=pd.Series(1500 * effort).round(-1).where(events.method == "SN").astype("Int64"),
        km2_fished=effort * events.skill * [METHODS[m][t] for m, t in zip(events.method, events.target, strict=True)],
    )


def _official_totals(events: pd.DataFrame, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """The logbooks' own totals, after twenty earlier years in which the fishery grew."""
    recent = (events.groupby(["fishing_year", "method"]).kg.sum() / 1000).unstack()
    earlier = np.arange(FIRST_YEAR - 20, FIRST_YEAR)
    growth = np.linspace(0.1, 1, len(earlier))[:, None] * rng.lognormal(0, 0.15, (len(earlier), len(METHODS)))
    totals = pd.concat([pd.DataFrame(growth * recent.iloc[:3].mean().to_numpy(), earlier, recent.columns), recent])
    history = totals.rename_axis("year").stack().round(2).rename("tonnes").reset_index()
    by_area = np.ceil((events.groupby(["fishing_year", "area"]).kg.sum() / 1000).groupby("area").max() / 10) * 10
    limits = pd.DataFrame({"year": recent.index}).merge(by_area.rename("tonnes").reset_index(), how="cross")
    return {"catch_history": history, "tacc": limits}
