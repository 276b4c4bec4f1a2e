import pytest
from pytest import approx


def test_absence_is_zero_only_where_the_species_was_looked_for(loaded):
    query = (
        "SELECT event_id, species_code, weight_kg, number, kg_per_km2 FROM catch_rate ORDER BY 1"
    )
    assert loaded.rows(query) == [
        ("1", "SCH", 10, None, 100),
        ("2", "SCH", 30, None, 300),
        ("3", "SCH", 0, 0, 0),
        ("4", "SCH", 8, None, 40),
    ]


def test_years_outside_those_recorded_in_full_give_no_zeros(small):
    small.append("data/tows.csv", "5,2021-01-05,A,-43.1,179.5,10\n")
    small.replace("tope.toml", '["SCH"]', '{ species = "all", last_year = 2020 }')
    small.project.load()
    query = "SELECT species_code, count(*), max(year) FROM catch_rate GROUP BY 1 ORDER BY 1"
    assert small.rows(query) == [("SCH", 4, 2020), ("SND", 4, 2020)]


def test_survey_biomass_matches_a_sum_by_hand(loaded):
    variance = 1**2 * 20_000 / 2 + 2**2 * 800 / 2
    query = "SELECT n_tows, biomass_t, cv FROM survey_biomass"
    assert loaded.rows(query) == [(4, approx(240), approx(variance**0.5 / 240))]


def test_thin_years_are_marked_and_the_analysis_agrees_with_the_view(small):
    tows = [
        (5, 2021, "A"),
        (6, 2021, "A"),
        (7, 2021, "B"),
        (8, 2022, "A"),
        (9, 2022, "A"),
        (10, 2023, "A"),
        (11, 2023, "B"),
    ]
    addition = "".join(f"{n},{year}-01-20,{stratum},-43.5,179,10\n" for n, year, stratum in tows)
    small.append("data/tows.csv", addition)
    small.append("data/catches.csv", "5,SCH,20\n7,SCH,5\n8,SCH,4\n10,SCH,\n")
    result = small.project.run("survey_biomass", "SCH")
    columns = "biomass_t, cv, one_tow_strata, unsampled_area_km2"
    view = small.rows(f"SELECT {columns} FROM survey_biomass WHERE year > 2020")
    assert (view[0][0], *view[0][2:]) == (approx(200), 1, 0)
    assert view[0][1] > 100 / 200  # stratum A's own error, and more for B's single tow
    assert view[1] == (None, None, 0, 2000)
    assert view[2][0] is None  # its only catch was not weighed
    query = (
        f"SELECT {columns.replace('biomass_t', 'estimate')} "
        "FROM result.survey_biomass__series WHERE year > 2020"
    )
    stored = small.rows(query)
    assert stored == [approx(row) for row in view]
    warnings = {check.name: check.message for check in result.checks if not check.passed}
    assert "2021" in warnings["two_tows_in_each_stratum"]
    assert "2022" in warnings["all_strata_fished"]
    assert "2023" in warnings["enough_catches_known"]


def test_each_way_of_raising_a_sample(small):
    small.append("data/catches.csv", "3,SCH,\n")
    lengths = "tow,cm,n,factor,sample\n1,100,2,7,\n2,100,1,,12\n2,110,1,,12\n3,90,1,,4\n"
    columns = 'event_id = "tow"\nspecies_code = { value = "SCH" }\nlength_cm = "cm"\n'
    mapping = columns + 'number = "n"\nraising_factor = "factor"\nsample_weight_kg = "sample"'
    small.add_source("lengths", "length_frequency", lengths, mapping)
    # Tow 1 has a length frequency, so its fish are not counted again.
    fish = "tow,cm,kg\n4,80,1.5\n4,85,2.5\n1,50,1\n"
    mapping = columns + 'weight_kg = "kg"\nsample_type = { value = "unsorted" }'
    small.add_source("fish", "fish", fish, mapping)
    small.project.load()
    query = (
        "SELECT event_id, raised_by, sum(scaled_number) "
        "FROM scaled_length_frequency GROUP BY ALL ORDER BY 1"
    )
    assert small.rows(query) == [
        ("1", "given", 14),
        ("2", "sample weight", 5),
        ("3", None, None),
        ("4", "fish weights", 4),
    ]


@pytest.mark.parametrize("longitudes", [(179.5, -179.5), (179.5, 180.5)])
def test_events_find_their_cell_across_180_degrees(small, longitudes):
    west, east = longitudes
    cells = (
        "lon,lat,year,sst\n"
        f"{west},-43.5,2020,11\n"
        f"{east},-43.5,2020,12\n"
        f"{west},-43.5,2019,99\n"
        f"{west},-42.5,2020,98\n"
    )
    columns = (
        'variable = { value = "sst_c" }\n'
        'longitude = "lon"\n'
        'latitude = "lat"\n'
        'year = "year"\n'
        'value = "sst"'
    )
    small.add_source("sst", "environment", cells, columns)
    small.project.load()
    query = "SELECT event_id, value FROM event_environment ORDER BY 1"
    assert small.rows(query) == [("1", 11), ("2", 11), ("3", 12), ("4", 12)]


def test_every_table_view_and_column_of_main_is_described(loaded):
    where = (
        "WHERE database_name = 'warehouse' AND schema_name = 'main' AND coalesce(comment, '') = ''"
    )
    for catalogue in ("duckdb_tables()", "duckdb_views()", "duckdb_columns()"):
        assert loaded.rows(f"SELECT count(*) FROM {catalogue} {where}") == [(0,)]
    query = "SELECT count(*) > 300 FROM duckdb_columns() WHERE database_name = 'warehouse'"
    assert loaded.rows(query) == [(True,)]
