"""Rows that add up others are counted once, and rows that only look like them are kept."""

import openpyxl
import pytest

LANDING = (
    'species_code = { value = "SCH" }\n'
    'vessel_id = "vessel"\n'
    'trip_id = "trip"\n'
    'green_weight_kg = "kg"'
)


@pytest.mark.parametrize(
    ("last", "kg"),
    [
        ("Total,-,400,", 400),
        ("Total,2 trips,400,", 400),
        ("All vessels,,400,", 400),
        ("Gesamtergebnis,,400,", 400),
        ("All Black,7,400,", 800),
        ("Max,3,500,", 900),
    ],
)
def test_the_last_row_of_some_landings(small, last, kg):
    extract = f"vessel,trip,kg,boxes\nAnna,1,100,4\nKestrel,2,300,\n{last}\n"
    small.add_source("landed", "landing", extract, LANDING)
    small.project.load()
    assert small.rows("SELECT sum(green_weight_kg) FROM landing") == [(kg,)]


def test_a_merged_weight_that_is_typed_with_a_space_is_refused(small):
    small.add_source("landed", "landing", "", LANDING)
    small.replace("tope.toml", "landed.csv", "landed.xlsx")
    book = openpyxl.Workbook()
    for row in [("vessel", "trip", "kg"), ("Anna", 1, "1 200"), ("Anna", 2, None)]:
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.save(small.path / "data/landed.xlsx")
    assert "a merged cell gives one amount, 1 200" in small.refusal()


def test_a_corrected_item_leaves_the_rest_of_the_stomach(small):
    mapping = 'fish_id = "fish"\nspecies_code = { value = "SCH" }'
    small.add_source("opened", "fish", "fish\nF1\n", mapping)
    columns = 'fish_id = "fish"\nprey_group = "prey"\nweight_g = "g"'
    small.add_source("eaten", "prey", "fish,prey,g\nF1,fish,5\nF1,squid,6\n", columns)
    small.write("data/mended.csv", "fish,prey,g\nF1,fish,7\n")
    small.replace("tope.toml", 'table = "prey"', 'table = "prey"\ncorrections = "data/mended.csv"')
    small.project.load()
    query = "SELECT prey_group, weight_g FROM prey ORDER BY ALL"
    assert small.rows(query) == [("fish", 7), ("squid", 6)]
