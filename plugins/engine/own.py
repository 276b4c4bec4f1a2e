"""The core's own plugin: the warehouse's rules and checks, and the works that several families
cite.
"""

from pathlib import Path

import tope.templates
from tope.plugins.engine.hooks import hookimpl
from tope.warehouse.schema import SQL


@hookimpl
def register_rules() -> list[Path]:
    return sorted((SQL / "rules").glob("*.sql"))


@hookimpl
def register_checks() -> list[Path]:
    return sorted((SQL / "checks").glob("*.sql"))


@hookimpl
def register_references() -> list[Path]:
    return [Path(tope.templates.__file__).parent / "references.bib"]
