"""Reads the application's own SQL."""

from pathlib import Path


def read_sql(module: str, name: str) -> str:
    """The file `queries/<name>.sql` beside a module's `__file__`."""
    return (Path(module).parent / "queries" / f"{name}.sql").read_text(encoding="utf-8")
