"""Plants in the demo's extracts the slips that real ones have, and notes which rule finds each."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

FIRST_LINE = 2  # of the rows in a file, below its header


@dataclass(frozen=True)
class Slip:
    """A change to `count` rows of an extract.

    Attributes:
        changes: The new value of each column, or a function of the rows that gives it.
        among: A condition on the rows that may be chosen.
        copied: Whether the rows stay as they are, and changed copies are appended.
    """

    extract: str
    rule: str
    count: int
    changes: dict[str, Any] = field(default_factory=dict)
    among: str = ""
    copied: bool = False


@dataclass(frozen=True)
class PlantedError:
    rule: str
    file: str
    line: int


NO_WIDTHS = {"dist_doors": np.nan, "dist_wings": np.nan}
NEGATIVE_DEPTH = {"depth_m": lambda rows: -rows.depth_m}
NO_SUCH_STATIONS = {"station_no": [901, 902, 903]}
IN_MILLIMETRES = {"lgth": lambda rows: 10 * rows.lgth}
IN_MILLIGRAMS = {"weight": lambda rows: 1000 * rows.weight}
PREGNANT = {"gonad_stage": 5}
NO_POSITION = {"latitude": 0.0, "longitude": 0.0}
NEGATIVE_CATCH = {"catch_weight": lambda rows: -rows.catch_weight}
SLIPS = [
    Slip("survey_stations", "duplicate_event", 3, copied=True),
    Slip("survey_stations", "no_area_swept", 4, NO_WIDTHS, among="stratum != '03B'"),
    Slip("survey_stations", "impossible_effort", 2, NEGATIVE_DEPTH),
    Slip("survey_catches", "orphan_catch", 3, NO_SUCH_STATIONS, copied=True),
    Slip("survey_catches", "zero_count_with_weight", 5, {"number": 0}),
    Slip("survey_fish", "implausible_length", 6, IN_MILLIMETRES),
    Slip("survey_fish", "implausible_weight", 3, IN_MILLIGRAMS, among="weight > 200"),
    Slip("survey_fish", "impossible_stage", 4, PREGNANT, among="sex == 1"),  # a male
    Slip("commercial_effort", "duplicate_event", 8, copied=True),
    Slip("commercial_effort", "impossible_position", 6, NO_POSITION),
    Slip("commercial_catches", "negative_catch", 3, NEGATIVE_CATCH),
    Slip("observer_lengths", "implausible_length_class", 2, IN_MILLIMETRES),
]


def plant_errors(
    extracts: dict[str, pd.DataFrame], rng: np.random.Generator
) -> tuple[dict[str, pd.DataFrame], list[PlantedError]]:
    """The extracts with the errors in them, and where each error is. No row gets two."""
    spoiled = dict(extracts)
    planted = []
    touched: dict[str, list[int]] = defaultdict(list)
    for slip in SLIPS:
        table = spoiled[slip.extract].reset_index(drop=True)
        candidates = table.drop(touched[slip.extract])
        if slip.among:
            candidates = candidates.query(slip.among)
        rows = candidates.sample(slip.count, random_state=rng).assign(**slip.changes)
        touched[slip.extract].extend(rows.index)
        if slip.copied:
            rows.index = pd.RangeIndex(len(table), len(table) + slip.count)
            touched[slip.extract].extend(rows.index)
        else:
            table = table.drop(rows.index)
        spoiled[slip.extract] = pd.concat([table, rows]).sort_index()
        file = f"data/{slip.extract}.csv"
        planted += [PlantedError(slip.rule, file, row + FIRST_LINE) for row in sorted(rows.index)]
    return spoiled, planted
