"""What stands where in the distribution report."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass

from tope.plugins import Run, Stock

Runs = Mapping[str, Run]  # by analysis
Stocks = list[tuple[Stock, Runs]]
SUMMARISED = ["distribution", "class_distribution", "observer_validation"]


@dataclass(frozen=True)
class Methods:
    """The words for some methods, and the keys of the stocks that have them."""

    text: str
    stocks: list[str]


def species_names(stocks: Stocks) -> list[str]:
    return _distinct(stock.species.label for stock, _ in stocks)


def scientific_names(stocks: Stocks) -> list[str]:
    return _distinct(stock.species.scientific_name for stock, _ in stocks)


def _distinct(names: Iterable[str | None]) -> list[str]:
    """The first spelling of each name that is given."""
    spellings: dict[str, str] = {}
    for name in names:
        if name:
            spellings.setdefault(name.lower(), name)
    return list(spellings.values())


def in_summary(runs: Runs) -> list[Run]:
    return [runs[name] for name in SUMMARISED if _gave_result(runs[name])]


def any_failed(runs: Runs) -> bool:
    return any(run.result.failures for run in runs.values())


def methods(
    stocks: Stocks, together: Runs, analyses: Collection[str], words: Callable[[Run, str], str]
) -> list[Methods]:
    """Of these analyses. Stocks with the same settings have the same words, which stand once."""
    runs = [run for _, of_stock in stocks for run in of_stock.values()]
    runs += together.values()
    stocks_by_text: dict[str, list[str]] = {}
    for run in runs:
        if run.analysis.name in analyses and _gave_result(run):
            stocks_by_text.setdefault(words(run, "methods"), []).append(run.stock.key)
    if not any(stocks_by_text):
        return []
    return [Methods(text, _distinct(stocks_by_text[text])) for text in sorted(stocks_by_text)]


def added_by_plugins(runs: Runs, outlined: Collection[str]) -> list[Run]:
    return [run for name, run in runs.items() if name not in outlined]


def has_class_maps(stocks: Stocks) -> bool:
    return any(_gave_result(runs["class_distribution"]) for _, runs in stocks)


def omits_sparse_years(overview: Run) -> bool:
    regions = overview.result.tables.get("regions")
    return regions is not None and bool(regions.sparse_year.any())


def with_appendix(stocks: Stocks) -> Stocks:
    return [(stock, runs) for stock, runs in stocks if _gave_result(runs["distribution_data"])]


def in_appendix(runs: Runs, outlined: Collection[str]) -> list[Run]:
    """Maturity is in the report only for its lengths and its figure."""
    return [runs[name] for name in outlined if name != "maturity" and _gave_result(runs[name])]


def _gave_result(run: Run) -> bool:
    return run.result.status == "ok"
