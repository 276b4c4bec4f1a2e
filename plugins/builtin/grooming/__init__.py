"""What the data hold, and what grooming did to them."""

from pathlib import Path

from tope.plugins import Analysis, Report, hookimpl

HERE = Path(__file__).parent


@hookimpl
def register_analyses() -> list[type[Analysis]]:
    # These bring in SciPy and matplotlib, which a load does not need.
    from .data_summary import DataSummary
    from .grooming import Grooming

    return [DataSummary, Grooming]


@hookimpl
def register_templates() -> list[Path]:
    return [HERE / "templates"]


@hookimpl
def register_reports() -> list[Report]:
    return [Report(HERE / "templates" / "grooming")]
