"""The species that tope knows, each a TOML file."""

from pathlib import Path

from tope.plugins import hookimpl

HERE = Path(__file__).parent


@hookimpl
def register_species() -> list[Path]:
    return sorted(HERE.glob("*.toml"))


@hookimpl
def register_references() -> list[Path]:
    return [HERE / "references.bib"]
