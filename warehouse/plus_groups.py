"""Reads an age that is only a least age, such as 10+, as that age and a mark in `fish.plus_group`."""

from collections.abc import Callable
from dataclasses import replace

import duckdb

from tope.warehouse.conversion import Conversion, among, decoded, is_missing
from tope.warehouse.plan import Column
from tope.warehouse.shaping import Shaped


def with_plus_groups(age: Conversion, how: Column) -> Conversion:
    """A plus group is read even where the mapping lists it as missing, since the oldest fish would vanish."""
    least = f"staged.least_age({decoded('cell_age_years', how)})"
    absent = f"CASE WHEN {least} IS NULL THEN {age.absent} ELSE false END"
    return replace(age, read=f"coalesce({age.read}, {least})", absent=absent)


def plus_group_test(connection: duckdb.DuckDBPyConnection, records: Shaped, note: Callable[[str], None]) -> str:
    """SQL that is true of a fish in a plus group. 0+ is an age class, and so is each age of a file of 1+, 2+, 3+."""
    how = records.source.columns["age_years"]
    least = f"coalesce(staged.least_age(cell_age_years), staged.least_age({decoded('cell_age_years', how)}))"
    missing = is_missing("cell_age_years", how)
    files = connection.execute(
        f"""SELECT _file,
                   bool_and(trim(cell_age_years) LIKE '%+') AND count(DISTINCT {least}) > 1,
                   min(trim(cell_age_years)) FILTER ({missing})
            FROM ({records.cells()}) WHERE {least} IS NOT NULL OR NOT {missing} GROUP BY _file ORDER BY _file"""
    ).fetchall()
    of_classes = []
    for file, all_marked, listed in files:
        if all_marked:
            of_classes.append(file)
            note(f"{file} writes + after every age, so they are read as age classes, with no plus group.")
        if listed:
            note(f"{file}: '{listed}' is listed as missing, but is an age. Those fish count as that age or older.")
    return f"coalesce({least} > 0 AND NOT {among(of_classes)}, false)"
