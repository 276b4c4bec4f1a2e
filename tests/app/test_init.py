"""`tope init` and then `tope load`, with nothing edited in between."""

import tomllib
from pathlib import Path

import pytest

import tope
from tope.initialise.proposal import Proposal

TOWS = """SELECT event_id, date, depth_m, stratum_id, area_swept_km2, species_code, weight_kg,
                 latitude, longitude
          FROM catch_rate ORDER BY 1"""


def extracts(folder):
    files = sorted((Path(__file__).parent / "extracts" / folder).iterdir())
    return {file.name: file.read_text() for file in files}


def started(folder, files):
    for name, text in files.items():
        (folder / "data").mkdir(exist_ok=True)
        (folder / "data" / name).write_text(text)
    project = tope.init(folder)
    project.load()
    return lambda query: project.sql(query).to_numpy().tolist()


@pytest.fixture(scope="module")
def messy(shared, tmp_path_factory):
    def load(start):
        files = list((shared / "data/messy").glob(f"{start}*"))
        project = tope.init(tmp_path_factory.mktemp("messy"), files)
        project.load()
        return project

    return load


@pytest.fixture(scope="module")
def clean(messy):
    return messy("clean").sql(TOWS)


@pytest.mark.parametrize("number", ["01", "02", "04", "06", "08", "09"])
def test_a_messy_file_loads_as_the_clean_one(messy, clean, number):
    project = messy(number)
    tows = project.sql(TOWS)
    assert (len(tows), round(tows.weight_kg.sum(), 2)) == (40, 4234.96)
    assert tows.iloc[:, :-2].equals(clean.iloc[:, :-2])
    degrees_apart = (tows.iloc[:, -2:] - clean.iloc[:, -2:]).abs().max(axis=None)
    assert degrees_apart <= (1e-4 if number == "04" else 0)
    if number == "02":
        assert set(project.sql("FROM event").survey) == {"Côte ouest de l'île de Vancouver"}


def test_missing_codes_and_codes_like_numbers(messy):
    tows = messy("03").sql(TOWS)
    assert tows.event_id[tows.weight_kg.isna()].tolist() == ["1281320", "1281330", "1281347"]
    assert round(tows.weight_kg.sum(), 2) == 3643.25
    assert (tows.depth_m.isna().sum(), round(tows.depth_m.mean(), 2)) == (4, 183.39)
    tows = messy("05").sql(TOWS)
    assert tows.stratum_id.value_counts().to_dict() == {
        "44E4": 18,
        "44E3": 10,
        "45E3": 8,
        "07E1": 4,
    }
    assert set(tows.species_code) == {"044"}


def test_ambiguous_dates_stop_until_their_order_is_set(shared, tmp_path, cli):
    assert cli("-C", tmp_path, "init", shared / "data/messy/07-ambiguous-dates.csv")[0] == 0
    status, _, message = cli("-C", tmp_path, "load")
    assert status == 2
    for part in ["07-ambiguous-dates.csv", "'date'", "1 June 2012", "6 January 2012", "date_order"]:
        assert part in message
    settings = tmp_path / "tope.toml"
    with_order = 'table = "event"\ndate_order = "day_first"'
    settings.write_text(settings.read_text().replace('table = "event"', with_order))
    tope.open(tmp_path).load()
    tows = tope.open(tmp_path).sql(TOWS)
    assert (len(tows), round(tows.weight_kg.sum(), 2)) == (40, 481.30)
    assert str(tows.date.max().date()) == "2012-06-08"


@pytest.mark.parametrize("number", ["10", "11"])
def test_a_unit_is_read_from_the_heading_or_marked_as_a_guess(messy, number):
    project = messy(number)
    fish = project.sql("FROM fish")
    assert (len(fish), set(fish.sex), round(fish.length_cm.mean(), 2)) == (40, {"F"}, 68.95)
    settings = (project.root / "tope.toml").read_text()
    is_guessed = "GUESS: The unit of 'length' is unknown" in settings
    assert is_guessed == (number == "11")


def test_new_zealand_research_trawls(tmp_path):
    rows = started(tmp_path, extracts("nz_trawl"))
    # Densities are 30 and 60 kg over 0.1852 and 0.3704 km², and a zero; the stratum is 1,852 km².
    assert rows("SELECT species_code, year, n_tows, biomass_t FROM survey_biomass") == [
        ["SND", 2012, 3, pytest.approx(200)]
    ]
    hours = rows("SELECT coalesce(duration_hours, 0) FROM event ORDER BY event_id")
    assert hours == [[0.5], [1], [0]]
    place = rows(
        "SELECT latitude, longitude, depth_m, month(date) FROM event WHERE event_id = 'tan1201-1'"
    )
    assert place == [pytest.approx([-43.508333, -179.5, 410, 1])]
    assert rows("SELECT sex, scaled_number FROM scaled_length_frequency ORDER BY sex") == [
        ["F", 12],
        ["M", 8],
        ["U", 4],
    ]
    assert rows("SELECT sex, weight_kg, year FROM fish") == [["F", 2.5, 2012]]


def test_new_zealand_catch_effort_and_observers(tmp_path):
    rows = started(tmp_path, extracts("nz_fishery"))
    effort = """SELECT fishing_year, coalesce(longitude, 0), area,
                       coalesce(mesh_mm, 0), coalesce(wingspread_m, 0)
                FROM commercial_effort ORDER BY event_id"""
    assert rows(effort) == [[1994, 0, "009", 175, 0], [1993, -176.5, "009H", 0, 25]]
    assert rows("SELECT scaled_kg FROM scaled_catch ORDER BY event_id") == [[80], [20]]
    by_year = rows("SELECT year, sum(catch_t) FROM catch_history GROUP BY year ORDER BY year")
    assert by_year == [[2002, 0.5], [2003, 1.5]]
    # Fishers list only their top species, so only the observer's event has a catch rate.
    assert rows("SELECT event_id, vessel_id, method, target, weight_kg FROM catch_rate") == [
        ["obs-1", "55", "BT", "HOK", 10]
    ]


def test_events_joined_to_catches_beside_a_table_of_limits_and_a_notice(tmp_path):
    files = {
        "trawls.csv": "trip_code,station_no,stratum,species,weight\n"
        "tan1201,1,A,SCH,4\ntan1201,1,A,SND,6\n",
        "limits.csv": "Fishing year,Species,Landings (t),TACC (t)\n1990-91,SCH,30,40\n",
        "README.txt": "Please cite us.\n",
    }
    rows = started(tmp_path, files)
    caught = (
        "SELECT count(DISTINCT event_id), sum(weight_kg) FROM catch JOIN event USING (event_id)"
    )
    assert rows(caught) == [[1, 10]]
    totals = "SELECT year, catch_t, tacc_t FROM catch_history JOIN tacc USING (year)"
    assert rows(totals) == [[1991, 30, 40]]


def test_a_name_in_a_format_can_be_overridden(tmp_path):
    (tmp_path / "a.csv").write_text(
        "trip_code,station_no,stratum,performance,doors_ft\ntan1201,1,A,2,100\n"
    )
    (tmp_path / "tope.toml").write_text(
        """[sources.stations]
        file = "a.csv"
        format = "nz_trawl_station"
        aliases.gear_perf = "performance"
        columns.doorspread_m = { column = "doors_ft", unit = "ft" }
        columns.survey.value = "Rise"
        columns.stratum_id = false"""
    )
    tope.open(tmp_path).load()
    loaded_rows = tope.open(tmp_path).sql(
        "SELECT gear_performance, doorspread_m, survey, year, stratum_id IS NULL FROM event"
    )
    assert loaded_rows.to_numpy().tolist() == [["2", 30.48, "Rise", 2012, True]]


def test_datras_under_its_newer_names(tmp_path):
    rows = started(tmp_path, extracts("datras"))
    assert rows("SELECT species_code, longitude, number, weight_kg FROM catch_rate") == [
        ["105923", -9, 10, 5]
    ]
    assert rows("SELECT length_cm, scaled_number FROM scaled_length_frequency ORDER BY 1") == [
        [60.5, 6],
        [62, 3],
        [70, 1],
    ]


def test_init_adds_to_a_project_and_leaves_what_is_there(small, cli):
    small.append("tope.toml", "# Ours.\n[grooming]\npresets = [ ]   # GUESS: none yet\n")
    before = (small.path / "tope.toml").read_text()
    small.write(
        "data/sets.csv",
        'Set ID,Lat,Lon,Hooks,SCH,SPD,"odd ""one"""\na,-9,170,100,3,0,x\nb,-9.5,171,100,,2,y\n',
    )
    status, _, said = cli("-C", small.path, "init")
    assert status == 0
    assert "data/tows.csv is in tope.toml already" in said
    assert "give no unit" in said
    assert (small.path / "tope.toml").read_text().startswith(before)
    small.project.load()
    loaded_rows = small.rows(
        "SELECT latitude, weight_kg FROM catch_rate WHERE species_code = 'SPD' ORDER BY event_id"
    )
    assert loaded_rows == [(-9, 0), (-9.5, 2)]
    assert cli("-C", small.path, "init", "nothing.csv")[0] == 2


def test_any_heading_is_written_as_toml_and_no_comment_runs_over_its_line():
    odd = 'a "b"\\\n\x1b\x7f ā'
    keys = {"published": False, "columns": {"sex": {"column": odd, "codes": {odd: "U"}}}}
    guesses = {"published": "It names vessels.", "sex": f"{odd}\nunit = 1"}
    text = Proposal("fish", keys, guesses, remarks=["Not mapped:\n[x]"]).as_toml()
    assert tomllib.loads(text) == {"sources": {"fish": keys}}
    assert "published = false  # GUESS: It names vessels.\n" in text
