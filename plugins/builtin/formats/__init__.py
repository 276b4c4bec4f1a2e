"""The layouts of agencies' extracts, each a TOML file."""

from pathlib import Path

from tope.plugins import hookimpl

HERE = Path(__file__).parent


@hookimpl
def register_formats() -> list[Path]:
    return sorted(HERE.glob("*.toml"))
