"""What the comparisons with commercial fishing share: a measure of effort, and the map of each record's own time."""

import pandas as pd

from tope.models.distribution.ground import nearest_year
from tope.models.phrases import counted, listed
from tope.plugins import NotEnoughData, Result

MOST_YEARS_APART = 2  # between a record and the survey that it is compared with
MEASURES = {
    "area_swept_km2": "area swept",
    "hooks": "hooks",
    "net_length_m": "length of net",
    "distance_km": "distance towed",
    "duration_hours": "hours",
}
UNMEASURED = "tows or sets"


def effort_of(records: pd.DataFrame, fewest: float) -> tuple[pd.Series, str]:
    """One method's effort, null where it was not recorded, and the words for its measure.

    The measure is the first that is recorded about as often as any. If under `fewest` records have it, each tow or set
    counts as one.
    """
    measures = records[list(MEASURES)].astype(float)
    recorded = (measures > 0).sum()
    if recorded.max() < fewest:
        return pd.Series(records.get("sets", 1), records.index, dtype=float), UNMEASURED
    name = recorded.index[recorded >= 0.95 * recorded.max()][0]
    return measures[name].where(measures[name] > 0), MEASURES[name]


def yearly_maps(*results: Result) -> pd.DataFrame:
    """The results' predictions, with `map_year` for their year."""
    tables = [result.tables["predictions"] for result in results if "predictions" in result.tables]
    if not tables:
        raise NotEnoughData(f"There is no map to compare with fishing. {results[0].reason or ''}".strip())
    return pd.concat(tables).rename(columns={"year": "map_year"})


def with_map_year(records: pd.DataFrame, maps: pd.DataFrame) -> pd.DataFrame:
    """The records that are near enough in time to one of the maps, with its year."""
    matched = records.assign(map_year=nearest_year(records.year, maps.map_year, MOST_YEARS_APART))
    return matched.dropna(subset="map_year").astype({"map_year": int})


def unmatched_note(subject: str, records: pd.DataFrame, matched: pd.DataFrame, kind: str) -> list[str]:
    unmatched = records.drop(matched.index)
    if unmatched.empty:
        return []
    years = listed(sorted(set(unmatched.year.astype(int))))
    return [
        f"{subject}: the comparison omits {counted(len(unmatched), kind)} of {years}, as no survey within "
        f"{MOST_YEARS_APART} years was mapped."
    ]
