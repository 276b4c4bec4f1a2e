"""Reads an age that is only a least age, such as 10+, as that age and a mark in
`fish.plus_group`.
"""

from dataclasses import replace

import duckdb

from tope.warehouse.conversion import Conversion, among, decoded, is_missing
from tope.warehouse.plan import Column
from tope.warehouse.schema import script
from tope.warehouse.shaping import Shaped


def with_plus_groups(age: Conversion, how: Column) -> Conversion:
    """A plus group is read even where the mapping lists it as missing, since the oldest fish would
    vanish.
    """
    least = f"staged.least_age({decoded('cell_age_years', how)})"
    absent = f"CASE WHEN {least} IS NULL THEN {age.absent} ELSE false END"
    return replace(age, read=f"coalesce({age.read}, {least})", absent=absent)


def plus_group_test(
    connection: duckdb.DuckDBPyConnection, records: Shaped
) -> tuple[str, list[str]]:
    """SQL that is true of a fish in a plus group, and any notes.

    0+ is an age class, and so is each age of a file of 1+, 2+, 3+.
    """
    how = records.source.columns["age_years"]
    least_as_coded = f"staged.least_age({decoded('cell_age_years', how)})"
    least = f"coalesce(staged.least_age(cell_age_years), {least_as_coded})"
    missing = is_missing("cell_age_years", how)
    query = script("load/plus_groups").format(cells=records.cells(), least=least, missing=missing)

    notes = []
    files_of_classes = []
    for file, is_all_marked, listed_as_missing in connection.execute(query).fetchall():
        if is_all_marked:
            files_of_classes.append(file)
            notes.append(
                f"{file} writes + after every age, so they are read as age classes, "
                "with no plus group."
            )
        if listed_as_missing:
            notes.append(
                f"{file}: '{listed_as_missing}' is listed as missing, but is an age. "
                "Those fish count as that age or older."
            )
    return f"coalesce({least} > 0 AND NOT {among(files_of_classes)}, false)", notes
