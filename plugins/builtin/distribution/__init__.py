"""Where each species and class lives, and whether that has changed."""

from pathlib import Path

from tope.plugins import Analysis, Report, hookimpl

from . import layout

HERE = Path(__file__).parent


@hookimpl
def register_analyses() -> list[type[Analysis]]:
    # These bring in SciPy and matplotlib, which a load does not need.
    from .catch_by_class import CatchByClass
    from .data import DistributionData
    from .density import ClassDistribution, Distribution
    from .fishery_overlap import FisheryOverlap
    from .joint import JointClasses, JointSpecies
    from .method_comparison import MethodComparison
    from .observer_validation import ObserverValidation
    from .overview import DistributionOverview

    return [
        CatchByClass,
        DistributionData,
        MethodComparison,
        Distribution,
        ClassDistribution,
        JointClasses,
        FisheryOverlap,
        ObserverValidation,
        DistributionOverview,
        JointSpecies,
    ]


@hookimpl
def register_templates() -> list[Path]:
    return [HERE / "templates"]


@hookimpl
def register_reports() -> list[Report]:
    return [Report(HERE / "templates" / "distribution", layout)]


@hookimpl
def register_references() -> list[Path]:
    return [HERE / "references.bib"]
