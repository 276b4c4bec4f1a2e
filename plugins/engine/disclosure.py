"""How an analysis says which vessels lie behind each part of its result.

`--public` withholds any other part.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self, get_args

Summed = Literal["catch", "event", "landing", "catch_history"]
Key = str | int | float | bool


@dataclass(frozen=True)
class Sums:
    """Each row, or the value, gives a sum of the warehouse's records: a total, or a mean or share
    made from one.

    Attributes:
        of: What is added up: the weight of `catch`, `landing` or `catch_history` rows, or the
            number of `event` rows.
        records: The name of one of the result's tables, or a query. It has a row for each record,
            with the columns of `by` and `where`. An event or catch is named by `event_id`, with
            `species_code` if that is not the stock's species. A landing or total is named by
            `_row`.
        by: The columns whose values put a record in one row and not another. With none, all rows
            give the one total.
        where: Only the records that have these values.
    """

    of: Summed
    records: str
    by: Sequence[str] = ()
    where: Mapping[str, Key] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.of not in get_args(Summed):
            raise ValueError(f"Sums are of {', '.join(get_args(Summed))}, and not of {self.of!r}.")
        object.__setattr__(self, "by", _names(self.by))


@dataclass(frozen=True)
class Fleet:
    """Each row, or the value, is an estimate that does not add up, such as an index, a median or a
    model's parameter.

    Attributes:
        records: The name of one of the result's tables, or a query, with `vessel_id` and the
            columns of `by`.
        by: The columns whose values say which records lie behind a row. With none, all of them do.
        amount: The column that says how much each record weighs in the estimate. By default, each
            counts once.
        where: Only the records that have these values.
    """

    records: str
    by: Sequence[str] = ()
    amount: str | None = None
    where: Mapping[str, Key] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "by", _names(self.by))


Basis = Sums | Fleet
Bases = Mapping[str, Basis | Sequence[Basis]]


@dataclass(frozen=True)
class Public:
    """The parts of a result that `--public` may give, though they come from commercial or observer
    records.

    Attributes:
        tables: What lies behind each table's rows. A row with several amounts, or a share, has a
            list. A row whose keys are not among the records of the first is withheld.
        values: The same for values. In a name, `{column}` stands for one of `by`, and `*` for any
            text.
        figures: Those whose captions and options quote no record, and which stay true with some
            rows left out.
        notes: Those that quote and count no record.
        checks: The names of those whose messages quote and count no record.
    """

    tables: Bases = field(default_factory=dict)
    values: Bases = field(default_factory=dict)
    figures: Iterable[str] = ()
    notes: Iterable[str] = ()
    checks: Iterable[str] = ()

    def __post_init__(self) -> None:
        for name in ("figures", "notes", "checks"):
            object.__setattr__(self, name, _names(getattr(self, name)))
        for name in ("tables", "values"):
            object.__setattr__(
                self, name, {part: bases_in(given) for part, given in getattr(self, name).items()}
            )

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        def bases(part: str) -> Bases:
            return {name: [_basis(one) for one in each] for name, each in saved[part].items()}

        return cls(
            bases("tables"), bases("values"), saved["figures"], saved["notes"], saved["checks"]
        )


def bases_in(given: Basis | Sequence[Basis]) -> list[Basis]:
    return [given] if isinstance(given, Sums | Fleet) else list(given)


def _basis(saved: dict[str, Any]) -> Basis:
    return Sums(**saved) if "of" in saved else Fleet(**saved)


def _names(given: Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)
