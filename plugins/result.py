"""What a run returns: plain data that can be cached, queried and written up."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, Self

from tope.models.outcomes import Check, Estimate

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Value:
    """A named number. `lower` and `upper` are its 95% interval; an end that the data leave open is infinite."""

    estimate: float
    unit: str = ""
    se: float | None = None
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        if math.isnan(self.estimate):
            raise ValueError("A value's estimate cannot be NaN. Leave the value out, and say why in a note.")
        whole = hasattr(self.estimate, "__index__")
        object.__setattr__(self, "estimate", int(self.estimate) if whole else float(self.estimate))
        for name in ("se", "lower", "upper"):
            number = getattr(self, name)
            object.__setattr__(self, name, None if number is None or math.isnan(number) else float(number))

    @classmethod
    def of(cls, estimate: Estimate, unit: str = "") -> Self:
        return cls(estimate.value, unit, estimate.se, estimate.lower, estimate.upper)


@dataclass(frozen=True)
class Figure:
    """A figure to be drawn later, as `draw(sheet, *tables, **options)`, where `sheet` is a matplotlib Figure.

    `draw` is a function at the top level of a module; `tables` are names in the result; `options` are JSON.
    """

    draw: Callable[..., None] | str
    tables: tuple[str, ...]
    caption: str
    alt: str
    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.draw, str):
            if "<" in self.draw.__qualname__:
                raise ValueError("A figure's drawing function must be at the top level of a module.")
            object.__setattr__(self, "draw", f"{self.draw.__module__}:{self.draw.__qualname__}")
        object.__setattr__(self, "tables", (self.tables,) if isinstance(self.tables, str) else tuple(self.tables))


@dataclass(frozen=True)
class Result:
    """`notes` are sentences that say what the run left out or assumed. Reports print every one."""

    values: dict[str, Value] = field(default_factory=dict)
    tables: dict[str, "DataFrame"] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    status: Literal["ok", "not_enough_data", "failed"] = "ok"
    reason: str | None = None

    def __post_init__(self) -> None:
        # A check's message describes its failure, so it would be false of a check that passed.
        checks = [replace(check, message="Passed.") if check.passed else check for check in self.checks]
        object.__setattr__(self, "checks", checks)
        for name in [*self.tables, *self.figures]:
            if not name.isidentifier():
                raise ValueError(
                    f"The name {name!r} of a table or figure may hold only letters, digits and underscores."
                )
        for name, figure in self.figures.items():
            for table in set(figure.tables) - self.tables.keys():
                raise ValueError(f"The figure {name} draws the table {table}, which the result lacks.")

    @classmethod
    def not_enough_data(cls, reason: str, notes: list[str] | None = None) -> Self:
        return cls(status="not_enough_data", reason=reason, notes=notes or [])

    @classmethod
    def failed(cls, reason: str, notes: list[str] | None = None) -> Self:
        return cls(status="failed", reason=reason, notes=notes or [])

    @property
    def failures(self) -> list[str]:
        """Why the result should not be relied on: its own failure, or checks that it did not pass."""
        errors = [check.message for check in self.checks if not check.passed and check.severity == "error"]
        return [str(self.reason)] * (self.status == "failed") + errors

    def to_json(self) -> str:
        """Strict JSON, in which a missing or infinite number is null."""

        def finite(value: Value) -> dict[str, Any]:
            return {key: None if part in (math.inf, -math.inf) else part for key, part in asdict(value).items()}

        def records(table: "DataFrame") -> Any:
            return json.loads(table.to_json(orient="records", date_format="iso", double_precision=15))

        return json.dumps(
            {
                "status": self.status,
                "reason": self.reason,
                "values": {name: finite(value) for name, value in self.values.items()},
                "tables": {name: records(table) for name, table in self.tables.items()},
                "checks": [asdict(check) | {"passed": bool(check.passed)} for check in self.checks],
                "notes": self.notes,
            }
        )
