"""Holds what a file says of its columns against what the source's mapping takes them for."""

from tope.warehouse.errors import InputError
from tope.warehouse.plan import Source
from tope.warehouse.readers.part import Part, Request, folded
from tope.warehouse.units import conversions, own_unit, unit_in_heading

# The columns whose values are added up over rows.
AMOUNTS = {
    "catch": ["weight_kg", "number"],
    "length_frequency": ["number"],
    "fish": ["weight_kg"],
    "prey": ["number", "weight_g"],
    "landing": ["green_weight_kg", "processed_weight_kg"],
    "catch_history": ["catch_t"],
    "tacc": ["tacc_t"],
}


def amount_headings(source: Source) -> set[str]:
    mapped = [column for column in AMOUNTS.get(source.table, []) if column in source.columns]
    return {folded(heading) for column in mapped for heading in source.headings_behind(column)}


def refuse_misread_columns(name: str, source: Source, file: str, part: Part, request: Request) -> None:
    """Stops at a unit, in an alias or a row of units, that is not the mapping's; and at times in no known zone."""
    as_mapped = list(map(folded, request.renamed(part.header)))
    in_full = dict(zip(as_mapped, part.with_units or part.header, strict=False))
    for column, how in source.columns.items():
        for header in how.column:
            heading = in_full.get(folded(header), header)
            named, taken = unit_in_heading(heading, column), how.unit or own_unit(column)
            if folded(heading) == folded(header) or named in (None, taken):
                continue
            if named in conversions(column) or how.unit is None:
                raise InputError(
                    f"{file}, column '{heading}': the values seem to be in {named}, but would be read as {taken}. "
                    f"State the unit for sources.{name}.columns.{column} in tope.toml, or convert them with sql."
                )

    used = {folded(heading) for column in source.columns for heading in source.headings_behind(column)}
    for heading in request.renamed(part.instants):
        if not source.time_zone and (folded(heading) in used or heading.lower() in (source.query or "").lower()):
            raise InputError(
                f"{file}, column '{heading}': the times are instants, and the file does not say in which time zone "
                f"their dates are meant. Set it under [sources.{name}] in tope.toml, "
                'as in time_zone = "Pacific/Auckland".'
            )
