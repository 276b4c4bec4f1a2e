"""The longer queries of the built-in analyses, from `sql/analyses/`."""

from tope.warehouse.schema import SQL


def saved_queries(analysis: str) -> dict[str, str]:
    """Each file in the analysis's folder, by its name."""
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted((SQL / "analyses" / analysis).glob("*.sql"))}
