"""tope's own plugin."""

from pathlib import Path

import tope.templates
from tope.plugins.analysis import Analysis
from tope.plugins.hooks import hookimpl
from tope.warehouse.schema import SQL


@hookimpl
def register_species() -> list[Path]:
    return sorted((Path(__file__).parent / "species").glob("*.toml"))


@hookimpl
def register_analyses() -> list[type[Analysis]]:
    # These bring in SciPy and matplotlib, which a load does not need.
    from tope.plugins.analyses import ANALYSES, distribution, fishery
    from tope.plugins.analyses.index import Index

    return [*ANALYSES, Index, *distribution.ANALYSES, *fishery.ANALYSES]


@hookimpl
def register_rules() -> list[Path]:
    return sorted((SQL / "rules").glob("*.sql"))


@hookimpl
def register_checks() -> list[Path]:
    return sorted((SQL / "checks").glob("*.sql"))


@hookimpl
def register_formats() -> list[Path]:
    return sorted((Path(__file__).parent / "formats").glob("*.toml"))


@hookimpl
def register_references() -> list[Path]:
    return sorted((Path(tope.templates.__file__).parent / "references").glob("*.bib"))
