"""Plants in the demo's extracts the slips that real ones have, and notes which rule should find each."""

from typing import Any

import numpy as np
import pandas as pd


def plant_errors(extracts: dict[str, pd.DataFrame], rng: np.random.Generator) -> list[dict[str, Any]]:
    """Alters the extracts. Returns the rule, file and line of each error."""
    planted: list[dict[str, Any]] = []

    def spoil(name: str, rule: str, count: int, changes: dict[str, Any], among: str = "", copy: bool = False) -> None:
        """Changes some rows that are still sound, or appends changed copies of them."""
        table, file = extracts[name].reset_index(drop=True), f"data/{name}.csv"
        taken = [error["line"] - 2 for error in planted if error["file"] == file] + originals.get(name, [])
        sound = table.drop(taken)
        rows = (sound.query(among) if among else sound).sample(count, random_state=rng).assign(**changes)
        if copy:
            originals.setdefault(name, []).extend(rows.index)
            rows.index = pd.RangeIndex(len(table), len(table) + count)
        extracts[name] = pd.concat([table.drop(rows.index, errors="ignore"), rows]).sort_index()
        planted.extend({"rule": rule, "file": file, "line": row + 2} for row in sorted(rows.index))

    originals: dict[str, list[int]] = {}
    spoil("survey_stations", "duplicate_event", 3, {}, copy=True)
    spoil("survey_stations", "no_area_swept", 4, {"dist_doors": np.nan, "dist_wings": np.nan}, "stratum != '03B'")
    spoil("survey_stations", "impossible_effort", 2, {"depth_m": lambda rows: -rows.depth_m})
    spoil("survey_catches", "orphan_catch", 3, {"station_no": [901, 902, 903]}, copy=True)
    spoil("survey_catches", "zero_count_with_weight", 5, {"number": 0})
    spoil("survey_fish", "implausible_length", 6, {"lgth": lambda rows: 10 * rows.lgth})  # millimetres
    spoil("survey_fish", "implausible_weight", 3, {"weight": lambda rows: 1000 * rows.weight}, "weight > 200")
    spoil("survey_fish", "impossible_stage", 4, {"gonad_stage": 5}, "sex == 1")  # a pregnant male
    spoil("commercial_effort", "duplicate_event", 8, {}, copy=True)
    spoil("commercial_effort", "impossible_position", 6, {"latitude": 0.0, "longitude": 0.0})
    spoil("commercial_catches", "negative_catch", 3, {"catch_weight": lambda rows: -rows.catch_weight})
    spoil("observer_lengths", "implausible_length_class", 2, {"lgth": lambda rows: 10 * rows.lgth})
    return planted
