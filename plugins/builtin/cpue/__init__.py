"""Standardised catch per unit of effort."""

from pathlib import Path

from tope.plugins import Analysis, hookimpl

HERE = Path(__file__).parent


@hookimpl
def register_analyses() -> list[type[Analysis]]:
    # These bring in SciPy and matplotlib, which a load does not need.
    from .glm import Cpue
    from .sensitivity import CpueSensitivity
    from .spatial import CpueSpatial

    return [Cpue, CpueSpatial, CpueSensitivity]


@hookimpl
def register_templates() -> list[Path]:
    return [HERE / "templates"]


@hookimpl
def register_references() -> list[Path]:
    return [HERE / "references.bib"]
