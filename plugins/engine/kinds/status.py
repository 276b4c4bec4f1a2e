"""The status of a stock, as one model or method gives it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from tope.plugins.engine.kinds import Kind

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class StockStatus(Kind):
    """The probabilities of the status table.

    Attributes:
        name: Of the analysis that gives it.
        label: What a report calls it, as the subject of a sentence.
        year: To which the probabilities apply; None if there are none.
        probabilities: Of each event of the status table that it can judge.
        withheld: Why the probability of an event is withheld.
        projections: The same probabilities by `option` and `year`, under future catches.
        preference: The status with the highest stands first.
    """

    argument = "statuses"

    name: str
    label: str
    year: int | None
    probabilities: Mapping[str, float]
    withheld: Mapping[str, str] = field(default_factory=dict)
    projections: "DataFrame | None" = None
    preference: int = 0
