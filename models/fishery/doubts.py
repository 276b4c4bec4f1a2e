"""Which of a fishery's years a finding of the load puts in doubt."""

from collections.abc import Iterable


def spoiled_tables(spoils: Iterable[str]) -> set[str]:
    """A finding spoils whole tables, or columns as `table.column`."""
    return {name.partition(".")[0] for name in spoils}


def doubted_years(spoils: Iterable[str], years: list[int] | None) -> list[int]:
    """The years that queries leave out because of this finding, by the view `doubted_year`."""
    if spoiled_tables(spoils) <= {"catch", "landing"}:
        return years or []
    return []
