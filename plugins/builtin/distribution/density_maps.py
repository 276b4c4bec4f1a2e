"""What `distribution` and `class_distribution` hand to the analyses that build on them."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from tope.plugins import Result


@dataclass(frozen=True)
class DensityMaps:
    """A table is None if the analysis did not get as far.

    Attributes:
        by_year: The predictions for each region, group, year and cell.
        means: The same over all years.
        cells: Where each region's cells lie.
        statuses: The `Status` of each model that was tried.
        withheld: Why each map that is withheld is.
        reason: Why the analysis gave no result, if it gave none.
    """

    by_year: pd.DataFrame | None
    means: pd.DataFrame | None
    cells: pd.DataFrame | None
    statuses: list[str]
    withheld: list[str]
    reason: str

    @classmethod
    def of(cls, result: Result) -> Self:
        models = result.tables.get("models")
        withheld = [
            why.reason for name, why in result.withheld.items() if name.startswith("hotspots.")
        ]
        return cls(
            by_year=result.tables.get("predictions"),
            means=result.tables.get("means"),
            cells=result.tables.get("cells"),
            statuses=[] if models is None else list(models.status),
            withheld=withheld,
            reason=result.reason or "",
        )
