"""Choose the records for a standardisation, keeping account of what each choice leaves out.

Records have the columns year, vessel_id, method, target, catch and, once gridded, cell.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tope.models.outcomes import NotEnoughData


@dataclass(frozen=True)
class Subset:
    """Records, and the rules that chose them. Start with `of`; each method applies one more rule.

    A rule that leaves no catch raises `NotEnoughData`.

    Attributes:
        records: Those that every rule kept. `catch` is in kilograms or fish.
        account: Has rule, records, vessels, catch, share_of_records and share_of_catch, for what
            each rule kept.

    Checked against a small table whose counts and shares are known.
    """

    records: pd.DataFrame
    account: pd.DataFrame

    @classmethod
    def of(cls, records: pd.DataFrame) -> "Subset":
        """All the records, as the first row of the account."""
        return cls(records, pd.DataFrame()).keep(np.ones(len(records), bool), "all records")

    def keep(self, wanted: pd.Series | np.ndarray, rule: str) -> "Subset":
        """Apply any rule, such as a range of years or of effort.

        Args:
            wanted: Whether to keep each record.
            rule: What is kept, in words, for the account.
        """
        kept = self.records[np.asarray(wanted, bool)]
        if not kept.catch.sum() > 0:
            raise NotEnoughData(
                f"Catch rates were not standardised, because no catch is left among {rule}."
            )
        row = {
            "rule": rule,
            "records": len(kept),
            "vessels": kept.vessel_id.nunique(),
            "catch": kept.catch.sum(),
        }
        account = pd.DataFrame([*self.account.to_dict("records"), row])
        account["share_of_records"] = account.records / account.records[0]
        account["share_of_catch"] = account.catch / account.catch[0]
        return Subset(kept, account)

    def with_effort(self, measures: Mapping[str, str]) -> "Subset":
        """Add `effort`, and keep the records that have some.

        The methods' units differ, so a model of several needs method, or method_target, as a term.

        Args:
            measures: For each method to keep, the column that measures its effort.
        """
        effort = np.full(len(self.records), np.nan)
        for method, column in measures.items():
            of_method = self.records.method.isin([method]).to_numpy()
            effort[of_method] = self.records[column].to_numpy(float, na_value=np.nan)[of_method]
        has_effort = np.isfinite(effort) & (effort > 0)
        measured = Subset(self.records.assign(effort=effort), self.account)
        return measured.keep(has_effort, f"records of {', '.join(measures)} with effort")

    def top_targets(self, counts: Mapping[str, int]) -> "Subset":
        """Keep each method's targets that gave most catch, and add the column method_target.

        Args:
            counts: For each method, how many targets to keep.
        """
        ranks = target_ranks(self.records)
        main = ranks[ranks["rank"] <= ranks.method.map(counts).astype(float)]
        pairs = pd.MultiIndex.from_frame(main[["method", "target"]])
        pair = pairs.get_indexer(pd.MultiIndex.from_frame(self.records[["method", "target"]]))
        names = [f"{method}.{target}" for method, target in pairs]
        records = self.records.assign(method_target=pd.Categorical.from_codes(pair, names))
        return Subset(records, self.account).keep(pair >= 0, "the main targets of each method")

    def core_vessels(
        self, *, min_years: int, min_records: int, min_records_per_year: int = 1
    ) -> "Subset":
        """Keep the vessels with enough experience.

        Args:
            min_years: Fewest years in the fishery.
            min_records: Fewest records in all.
            min_records_per_year: Fewest records for a year to count.
        """
        vessels = _experience(self.records, min_records_per_year)
        core = vessels.index[(vessels.years >= min_years) & (vessels.records >= min_records)]
        rule = f"vessels with {min_records:,} or more records, in {min_years} or more years"
        return self.keep(self.records.vessel_id.isin(core), rule)

    def fished_cells(self, min_records: int) -> "Subset":
        """Keep the cells with at least `min_records` records."""
        counts = self.records.cell.value_counts()
        fished = counts.index[counts >= min_records]
        rule = f"cells with at least {min_records:,} records"
        return self.keep(self.records.cell.isin(fished), rule)


def target_ranks(records: pd.DataFrame) -> pd.DataFrame:
    """Each method's targets in order of catch: rank, records, catch, and their cumulative shares.

    The shares are within the method. Effort is included if the records have it. Records with no
    target count in the totals but get no rank.
    """
    amounts = ["records", "catch"]
    if "effort" in records:
        amounts.append("effort")
    grouped = records.assign(records=1).groupby(["method", "target"], observed=True, dropna=False)
    table = grouped[amounts].sum().reset_index()
    table = table.sort_values(["method", "catch"], ascending=[True, False], kind="stable")
    totals = table.groupby("method", observed=True)[amounts].transform("sum")

    table = table.dropna(subset=["method", "target"])
    by_method = table.groupby("method", observed=True)
    shares = (by_method[amounts].cumsum() / totals).add_prefix("cumulative_share_of_")
    return table.assign(rank=by_method.cumcount() + 1).join(shares).reset_index(drop=True)


def core_vessel_options(
    records: pd.DataFrame,
    min_records: Sequence[int] = (1, 10, 50, 100),
    min_records_per_year: int = 1,
) -> pd.DataFrame:
    """The vessels and share_of_catch that each min_records and min_years would keep."""
    vessels = _experience(records, min_records_per_year)
    total_catch = records.catch.sum()
    options = []
    for fewest in min_records:
        for years in range(1, records.year.nunique() + 1):
            core = vessels[(vessels.years >= years) & (vessels.records >= fewest)]
            options.append((fewest, years, len(core), core.catch.sum() / total_catch))
    return pd.DataFrame(options, columns=["min_records", "min_years", "vessels", "share_of_catch"])


def coverage(records: pd.DataFrame) -> pd.DataFrame:
    """By method and year: records, vessels, share_positive, and shares of all the cells.

    The shares are of the cells fished, and of those with a catch.
    """
    catch = records.catch.to_numpy(float, na_value=np.nan)
    marked = records.assign(
        positive=np.where(np.isnan(catch), np.nan, catch > 0),
        cell_with_catch=records.cell.where(catch > 0),
    )
    table = marked.groupby(["method", "year"], observed=True).agg(
        records=("cell", "size"),
        vessels=("vessel_id", "nunique"),
        share_positive=("positive", "mean"),
        share_of_cells=("cell", "nunique"),
        share_of_cells_with_catch=("cell_with_catch", "nunique"),
    )
    for name in ("share_of_cells", "share_of_cells_with_catch"):
        table[name] = table[name] / records.cell.nunique()
    return table.reset_index()


def _experience(records: pd.DataFrame, min_records_per_year: int) -> pd.DataFrame:
    """Each vessel's records, catch and years in the fishery."""
    by_vessel_and_year = records.groupby(["vessel_id", "year"], observed=True)
    yearly = by_vessel_and_year.catch.agg(records="size", catch="sum")
    yearly["years"] = yearly.records >= min_records_per_year
    return yearly.groupby("vessel_id", observed=True).sum()
