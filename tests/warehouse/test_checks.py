"""The checks of the groomed data: what each finds, what it leaves alone, and how a project accepts
a finding.
"""

import re
from itertools import product

import pytest

YEARS = range(2016, 2024)
TOWS = 12
SOURCES = """
[sources.tows]
file = "data/tows.csv"
table = "event"

[sources.tows.columns]
event_id = "tow"
programme = { value = "research" }
survey = "survey"
year = "year"
area = "area"
stratum_id = { value = "A" }
latitude = "lat"
longitude = "lon"
distance_km = "km"
doorspread_m = "doors"
area_swept_km2 = "swept"

[sources.catches]
file = "data/catches.csv"
table = "catch"
complete_for = "all"
columns = { event_id = "tow", species_code = "species", weight_kg = "kg" }

[sources.strata]
file = "data/strata.csv"
table = "stratum"
columns = { stratum_id = "stratum", area_km2 = "km2" }
"""
GRID = (
    'latitude = "lat"\n'
    'longitude = "lon"\n'
    'area_km2 = "km2"\n'
    'depth_m = "depth"\n'
    'survey = { value = "Rise" }'
)


@pytest.fixture
def rise(small):
    """Eight years of twelve tows of 0.5 km², each with 10 kg of three species, so 20 t of each in
    1,000 km².
    """
    tows = ["tow,survey,year,area,lat,lon,km,doors,swept"]
    catches = ["tow,species,kg"]
    for year in YEARS:
        for tow in range(1, TOWS + 1):
            area = "North" if tow <= 6 else "South"
            position = f"{-43 - tow / 40},{178 + tow / 40}"
            tows.append(f"{year}-{tow:02},Rise,{year},{area},{position},5,100,0.5")
            catches += [f"{year}-{tow:02},{species},10" for species in ("AAA", "BBB", "CCC")]
    small.write("tope.toml", SOURCES)
    small.write("data/tows.csv", "\n".join(tows) + "\n")
    small.write("data/catches.csv", "\n".join(catches) + "\n")
    small.write("data/strata.csv", "stratum,km2\nA,1000\n")
    return small


def edit(folder, name, pattern, new):
    text = (folder.path / "data" / name).read_text()
    folder.write(f"data/{name}", re.sub(pattern, new, text, flags=re.MULTILINE))


def findings(folder, columns="finding, about"):
    folder.project.load()
    return folder.rows(f"SELECT {columns} FROM audit.finding ORDER BY ALL")


def grid(latitude=-43.0, km2=90, depths=(500,)):
    lines = ["lat,lon,km2,depth\n"]
    for depth, row, column in product(depths, range(4), range(4)):
        lines.append(f"{latitude - row / 10},{178 + column / 10},{km2},{depth}\n")
    return "".join(lines)


def test_one_load_lists_every_finding_with_its_file_line_and_the_lines_to_paste(rise, cli):
    edit(rise, "catches.csv", r"^2018-.*\n", "")
    edit(rise, "tows.csv", r"^(2020-.*),0.5$", r"\1,50")
    for _ in range(2):  # and again when the warehouse is up to date
        status, _, said = cli("-C", rise.path, "load")
        assert status == 0
        assert "data/tows.csv, line 26 and 11 more: All of the 12 research events of 2018" in said
        assert (
            "data/tows.csv, line 50 and 11 more: In the survey Rise of 2020, "
            "the area swept is 100 times" in said
        )
    query = (
        "SELECT year, biomass_t "
        "FROM survey_biomass WHERE species_code = 'AAA' AND biomass_t IS NOT NULL"
    )
    years = rise.rows(query)
    assert years == [(year, pytest.approx(20)) for year in YEARS if year not in (2018, 2020)]

    pasted = re.search(r'\[\[accept\]\]\nfinding = "catches_missing"\n.*\nreason = ""', said)[0]
    rise.append("tope.toml", f"\n{pasted}\n")
    assert "Say why" in rise.refusal()
    rise.replace("tope.toml", 'reason = ""', 'reason = "The nets came up empty."')
    assert findings(rise, "finding, accepted") == [
        ("catches_missing", "The nets came up empty."),
        ("tow_in_wrong_unit", None),
    ]
    query = "SELECT biomass_t FROM survey_biomass WHERE species_code = 'AAA' AND year = 2018"
    assert rise.rows(query) == [(0,)]


def test_a_little_dirt_is_no_finding(rise):
    edit(rise, "catches.csv", r"^2018-03,.*\n", "")
    addition = "".join(f"{year}-01,RARE,1\n" for year in YEARS if year != 2019)
    rise.append("data/catches.csv", addition)
    edit(rise, "catches.csv", r"^2020-05,AAA", "2020-55,AAA")
    edit(rise, "tows.csv", r"^(2021-04.*),0.5$", r"\1,50")
    rise.add_source("grid", "grid", grid(depths=(500, 500, 500)), GRID)
    assert findings(rise) == []
    assert rise.rows("SELECT count(*), sum(area_km2) FROM grid") == [(16, 1440)]
    assert rise.rows("SELECT event_id FROM event WHERE unfit_for = ['biomass']") == [("2021-04",)]
    query = "SELECT biomass_t FROM survey_biomass WHERE species_code = 'RARE' AND year = 2019"
    assert rise.rows(query) == [(0,)]


@pytest.mark.parametrize(
    ("pattern", "new", "finding"),
    [
        (r"^2019-..,AAA.*\n", "", "survey_catches_missing"),
        (r"^(2019-..,AAA)", r"\1.", "survey_catches_missing"),
        (r"^(2019-.*),10$", r"\1,0.01", "survey_catch_in_wrong_unit"),
        (r"^(2019-..,AAA),10$", r"\1,10.23\n\1,10.2", "survey_catches_repeated"),
        (r"^(2019-04,AAA),10$", r"\1,9999", "weight_is_a_code"),
    ],
    ids=["species lost", "code mistyped", "tonnes", "rounded copy", "nines"],
)
def test_a_year_of_doubtful_catches_has_no_biomass(rise, pattern, new, finding):
    edit(rise, "catches.csv", pattern, new)
    result = rise.project.run("survey_biomass", "AAA")
    assert result.withheld["biomass.Rise.2019"].check == finding
    assert result.values["biomass.Rise.2020"].estimate == pytest.approx(20)


def test_in_a_short_series_an_absent_species_is_a_zero_unless_a_new_code_takes_its_place(rise):
    for name in ("tows.csv", "catches.csv"):
        edit(rise, name, r"^202[0-3]-.*\n", "")
    edit(rise, "catches.csv", r"^(2019-..),AAA", r"\1,AAB")
    assert findings(rise, "finding") == [("survey_catches_missing",)]
    edit(rise, "catches.csv", r"^2019-..,AAB.*\n", "")
    assert findings(rise) == []
    query = "SELECT biomass_t FROM survey_biomass WHERE species_code = 'AAA' AND year = 2019"
    assert rise.rows(query) == [(0,)]


def test_the_catches_of_one_small_rich_stratum_are_missing(rise):
    rise.replace(
        "tope.toml",
        'stratum_id = { value = "A" }',
        "stratum_id = { sql = \"if(tow[-2:] < '05', 'A', 'B')\" }",
    )
    rise.write("data/strata.csv", "stratum,km2\nA,500\nB,500\n")
    edit(rise, "catches.csv", r"^2019-0[1-4],.*\n", "")
    assert "biomass.Rise.2019" in rise.project.run("survey_biomass", "AAA").withheld


@pytest.mark.parametrize(
    ("label", "is_slip"), [("Nroth", True), ("Norh", True), ("Forth", False), ("North B", False)]
)
def test_an_area_with_one_letter_mistyped(rise, label, is_slip):
    rise.append("tope.toml", '[stocks.N]\nspecies = "AAA"\nareas = ["North"]\n')
    edit(rise, "tows.csv", r"^(2023.*),North,", rf"\1,{label},")
    assert findings(rise) == ([("label_misses_stock", label)] if is_slip else [])


def test_one_year_of_lengths_in_millimetres_and_an_age_of_99(rise):
    text = "year,length_cm,age\n"
    for year, cm in product(YEARS, range(20, 40)):
        length = 10 * cm if year == 2020 else cm
        text += f"{year},{length},{cm // 5}\n"
    text += "2016,30,99\n"
    columns = (
        'species_code = { value = "AAA" }\n'
        'year = "year"\n'
        'length_cm = "length_cm"\n'
        'age_years = "age"'
    )
    rise.add_source("fish", "fish", text, columns)
    assert findings(rise) == [("age_is_a_code", None), ("lengths_in_two_units", "2020")]


def test_the_catches_of_part_of_a_year_are_missing(rise):
    edit(rise, "catches.csv", r"^2023-(0[7-9]|1.),.*\n", "")
    assert findings(rise) == [("catches_missing", "2023")]


@pytest.mark.parametrize("misspelt", [r"2019-\1", r"x\1"])
def test_catches_that_join_no_tow_are_judged_year_by_year(rise, misspelt):
    edit(rise, "catches.csv", r"^2019-0([2-7])(?=,AAA)", misspelt)  # 2% of all the catches
    assert findings(rise, "finding, about, rows") == [("catches_join_no_event", "2019", 6)]
    result = rise.project.run("survey_biomass", "AAA")
    assert "biomass.Rise.2019" not in result.values
    assert "join no event" in result.withheld["biomass.Rise.2019"].reason


@pytest.mark.parametrize(
    ("cells", "finding"),
    [
        (grid(latitude=43.3), "grid_far_from_tows"),
        (grid(km2=9000), "grid_area_in_wrong_unit"),
        (grid(depths=(500, 510)), "grid_cells_overlap"),
    ],
    ids=["far", "hectares", "twice"],
)
def test_grids(rise, cells, finding):
    rise.add_source("grid", "grid", cells, GRID)
    assert findings(rise) == [(finding, "Rise")]


def test_units_of_strata_and_of_tows_with_nothing_to_compare(rise):
    rise.write("data/strata.csv", "stratum,km2\nA,100000\n")
    rise.replace("tope.toml", 'distance_km = "km"\n', "")
    edit(rise, "tows.csv", r"^(2017-.*),0.5$", r"\1,0.146")  # square nautical miles
    edit(rise, "tows.csv", r"^(2022-.*),0.5$", r"\1,50")
    assert findings(rise) == [
        ("stratum_area_in_wrong_unit", "Rise"),
        ("tow_in_wrong_unit", "2017"),
        ("tow_in_wrong_unit", "2022"),
    ]


def test_a_length_needs_its_unit_from_the_mapping_the_heading_or_the_range(rise):
    rows = "tow,species,length,fork_cm,n\n2016-01,AAA,95,8,1\n2016-01,BBB,60,55,1\n"
    common = 'event_id = "tow"\nspecies_code = "species"\n'
    mapping = common + 'length_cm = "length"\nfork_length_cm = "fork_cm"'
    rise.add_source("fish", "fish", rows, mapping)
    mapping = common + 'length_cm = "length"\nnumber = "n"'
    rise.add_source("lengths", "length_frequency", rows, mapping)
    rise.write("species/BBB.toml", 'code = "BBB"\n[ranges]\nmax_length_cm = 100\n')
    assert findings(rise, "species_code, spoils[1]") == [
        ("AAA", "fish.length_cm"),
        ("AAA", "length_frequency.length_cm"),
    ]
    rise.replace(
        "tope.toml", 'length_cm = "length"', 'length_cm = { column = "length", unit = "cm" }'
    )
    assert findings(rise) == []


def test_length_samples_that_come_twice(rise):
    once = "".join(f"2016-0{tow},{length},2\n" for tow in (1, 2) for length in range(50, 58))
    columns = 'event_id = "tow"\nspecies_code = { value = "AAA" }\nlength_cm = "cm"\nnumber = "n"'
    rise.add_source("lengths", "length_frequency", "tow,cm,n\n" + once + "2016-01,50,2\n", columns)
    rise.replace("tope.toml", '"cm"', '{ column = "cm", unit = "cm" }')
    assert findings(rise) == []
    rise.write("data/lengths.csv", "tow,cm,n\n" + once + once)
    assert findings(rise) == [("lengths_repeated", "2016")]


def test_labels(rise):
    stocks = {"N": ["North"], "S": ["Southern"]}
    for key, areas in stocks.items():
        rise.append("tope.toml", f'\n[stocks.{key}]\nspecies = "AAA"\nareas = {areas}\n')
    edit(rise, "tows.csv", "2017,North", "2017,NORTH")
    edit(rise, "tows.csv", "Rise,2023", "rise,2023")
    assert findings(rise, "finding, stock, about") == [
        ("label_misses_stock", "N", "NORTH"),
        ("stock_area_matches_nothing", "S", "Southern"),
        ("survey_spelt_two_ways", None, "Rise"),
        ("survey_spelt_two_ways", None, "rise"),
    ]


def test_a_project_s_own_check_can_stop_the_load(rise):
    header = (
        '-- table = "catch"\n'
        '-- action = "stop"\n'
        '-- reason = "BBB is protected."\n'
        '-- remedy = "Ask why."\n'
    )
    contents = header + "SELECT _row FROM catch WHERE species_code = 'BBB'"
    rise.write("sql/checks/protected.sql", contents)
    assert "data/catches.csv, line 3 and 95 more: BBB is protected.\nAsk why." in rise.refusal()
    rise.append("tope.toml", '\n[[accept]]\nfinding = "protcted"\nreason = "There is a permit."\n')
    assert "Did you mean 'protected'?" in rise.refusal()
    rise.replace("tope.toml", "protcted", "protected")
    assert findings(rise, "accepted") == [("There is a permit.",)]


def test_one_load_names_every_rule_that_stops_it(rise):
    rise.append("data/tows.csv", "2016-01,Rise,2016,South,-43,178,5,100,0.5\n")
    rise.append("data/strata.csv", "A,900\n")
    refusal = rise.refusal()
    assert "conflicting_event" in refusal
    assert "conflicting_stratum" in refusal
