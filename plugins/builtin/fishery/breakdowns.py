"""The commercial catch, landings and effort, broken down for the tables of the fishery."""

import pandas as pd

from tope.figures.panels import MOST_PANELS
from tope.models.phrases import capital

LEAST_SHARE = 0.05  # of an area's catch, or of the target's, for a row of a table
MEASURES = {
    "duration_hours": "hours",
    "hooks": "hooks",
    "net_length_m": "metres of net",
    "distance_km": "km towed",
    "speed_knots": "knots",
}
CATCH_KEYS = ["year", "area", "method", "target", "month", "depth_m", "rank"]
CATCH_SUMS = {
    "by_method": ["year", "method"],
    "by_area": ["year", "area", "method"],
    "by_target": ["year", "method", "target"],
    "targets_by_area": ["year", "area", "target"],
    "by_area_and_target": ["area", "method", "target"],
    "by_month": ["area", "method", "month"],
    "by_depth": ["method", "depth_m"],
    "by_rank": ["method", "target", "rank"],
}
LANDING_KEYS = ["area", "state", "destination"]


def catch_sums(catches: pd.DataFrame) -> dict[str, pd.DataFrame]:
    catches = catches.assign(method=catches.method.map(capital, na_action="ignore"))
    return {name: _grouping_set(catches, by, CATCH_KEYS) for name, by in CATCH_SUMS.items()}


def landing_sums(landings: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {
        f"landed_by_{key}": _grouping_set(landings, [key], LANDING_KEYS) for key in LANDING_KEYS
    }


def _grouping_set(sums: pd.DataFrame, by: list[str], keys: list[str]) -> pd.DataFrame:
    """The rows of a query's sums that are divided by these of its keys, and by no others."""
    others = [key for key in keys if key not in by]
    is_in_set = sums[by].notna().all(axis=1) & sums[others].isna().all(axis=1)
    return sums[is_in_set].drop(columns=others)


def yearly_shares(sums: pd.DataFrame, by: str, amount: str) -> pd.DataFrame:
    percent = 100 * sums[amount] / sums.groupby("year")[amount].transform("sum")
    return sums[["year", by]].assign(percent=percent)


def method_shares(by_method: pd.DataFrame) -> pd.DataFrame:
    """Each method's share of the catch in the first and last years, the last's largest first."""
    first_year = by_method.year.min()
    last_year = by_method.year.max()
    wide = by_method.pivot_table(values="catch_t", index="method", columns="year", fill_value=0)
    vessels = by_method[by_method.year == last_year].set_index("method").n_vessels
    shares = pd.DataFrame(
        {
            "first": wide[first_year] / wide[first_year].sum(),
            "last": wide[last_year] / wide[last_year].sum(),
            "first_year": int(first_year),
            "last_year": int(last_year),
            "n_vessels": vessels.reindex(wide.index, fill_value=0),
        }
    )
    main = shares[shares["last"] >= LEAST_SHARE]
    return main.sort_values("last", ascending=False).reset_index()


def main_fisheries(by_area_and_target: pd.DataFrame) -> pd.DataFrame:
    """The methods and targets with a large share of the catch in each of the largest areas."""
    by_area = by_area_and_target.groupby("area").catch_t
    share = by_area_and_target.catch_t / by_area.transform("sum")
    fisheries = by_area_and_target.assign(share=share)
    largest_areas = by_area.sum().nlargest(MOST_PANELS).index
    main = fisheries[(share >= LEAST_SHARE) & fisheries.area.isin(largest_areas)]
    return main.sort_values(["area", "share"], ascending=[True, False])


def effort_of(effort: pd.DataFrame, methods: pd.Index) -> pd.DataFrame:
    effort = effort.assign(method=effort.method.map(capital))
    effort = effort[effort.method.isin(methods)]
    return effort.assign(
        panel=[f"{row.method}: {MEASURES[row.measure]}" for row in effort.itertuples()],
        series=effort.targeted.map({True: "Targeting this species", False: "Other targets"}),
    )


def main_bycatch(catches: pd.DataFrame, target_code: str) -> pd.DataFrame:
    """Other species' catches, as shares of the target's by the same method."""
    is_target = catches.species_code == target_code
    target_t = catches[is_target].set_index("method").catch_t
    bycatch = catches[~is_target]
    bycatch = bycatch.assign(share=bycatch.catch_t / bycatch.method.map(target_t).astype(float))
    main = bycatch[bycatch.share >= LEAST_SHARE]
    return main.sort_values(["method", "share"], ascending=[True, False])


def main_state(landed_by_state: pd.DataFrame) -> pd.DataFrame:
    landed_t = landed_by_state.groupby("state").catch_t.sum()
    return pd.DataFrame([{"state": landed_t.idxmax(), "share": landed_t.max() / landed_t.sum()}])
