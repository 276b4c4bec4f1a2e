"""Ages written as plus groups, and units written in headings."""

import pytest

from tope.warehouse.errors import InputError
from tope.warehouse.units import unit_in_heading

FISH = 'species_code = { value = "SCH" }\n'
AGES = "SELECT age_years, plus_group FROM fish ORDER BY _row"


def test_a_plus_group_is_its_least_age_even_if_listed_as_missing(small):
    ages = "n,age\n1,0+\n2,3\n3,10+\n4,>=10\n5,≥ 10\n6,>9\n7,10 or older\n8,old\n9,\n10,?\n"
    mapping = 'age_years = { column = "age", missing = ["10+", "?"], codes = { old = "10+" } }'
    small.add_source("fish", "fish", ages, FISH + mapping)
    small.project.load()
    assert small.rows(AGES) == [
        (0, False),
        (3, False),
        *[(10, True)] * 6,
        (None, None),
        (None, None),
    ]
    query = "SELECT count(*) FROM meta.note WHERE note LIKE '%listed as missing%'"
    assert small.rows(query) == [(1,)]


def test_a_plus_after_every_age_marks_age_classes(small):
    small.add_source("fish", "fish", "n,age\n1,1+\n2,2+\n3,3+\n", FISH + 'age_years = "age"')
    small.project.load()
    assert small.rows(AGES) == [(1, False), (2, False), (3, False)]


def test_a_column_can_mark_the_plus_group(small):
    mapping = FISH + 'age_years = "age"\nplus_group = "plus"'
    small.add_source("fish", "fish", "age,plus\n4,\n9,+\n9,no\n", mapping)
    small.project.load()
    assert small.rows(AGES) == [(4, False), (9, True), (9, False)]


@pytest.mark.parametrize(
    ("heading", "column", "unit"),
    [
        ("TLmm", "length_cm", "mm"),
        ("Length (millimetres)", "length_cm", "mm"),
        ("length_mm_total", "length_cm", "mm"),
        ("Length in cm", "length_cm", "cm"),
        ("Length (in) total", "length_cm", "in"),
        ("length in water", "length_cm", None),
        ("length", "length_cm", None),
        ("WEIGHTG", "weight_kg", "g"),
        ("wt", "weight_kg", None),
        ("Catch ('000 t)", "catch_t", "000 t"),
        ("Area (sq. nm)", "area_km2", "nmi2"),
        ("swept km²", "area_swept_km2", "km2"),
        ("min_depth", "depth_m", None),
        ("CV (%)", "cv", "percent"),
    ],
)
def test_the_unit_in_a_heading(heading, column, unit):
    assert unit_in_heading(heading, column) == unit


def test_a_heading_in_another_unit_is_not_taken_as_ours(small):
    small.add_source("fish", "fish", "n,TLmm\n1,950\n", FISH + 'length_cm = "TLmm"')
    with pytest.raises(InputError, match='unit = "mm"'):
        small.project.load()
