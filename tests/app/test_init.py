"""`tope init` and then `tope load`, with nothing edited in between."""

# ruff: noqa: E501  (extracts have long lines)

import pytest

import tope

TOWS = "SELECT event_id, date, depth_m, stratum_id, area_swept_km2, species_code, weight_kg, latitude, longitude FROM catch_rate ORDER BY 1"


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
        project = tope.init(tmp_path_factory.mktemp("messy"), list((shared / "data/messy").glob(f"{start}*")))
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
    assert (tows.iloc[:, -2:] - clean.iloc[:, -2:]).abs().max(axis=None) <= (1e-4 if number == "04" else 0)
    if number == "02":
        assert set(project.sql("FROM event").survey) == {"Côte ouest de l'île de Vancouver"}


def test_missing_codes_and_codes_like_numbers(messy):
    tows = messy("03").sql(TOWS)
    assert tows.event_id[tows.weight_kg.isna()].tolist() == ["1281320", "1281330", "1281347"]
    assert (round(tows.weight_kg.sum(), 2), tows.depth_m.isna().sum(), round(tows.depth_m.mean(), 2)) == (
        3643.25,
        4,
        183.39,
    )
    tows = messy("05").sql(TOWS)
    assert tows.stratum_id.value_counts().to_dict() == {"44E4": 18, "44E3": 10, "45E3": 8, "07E1": 4}
    assert set(tows.species_code) == {"044"}


def test_ambiguous_dates_stop_until_their_order_is_set(shared, tmp_path, cli):
    assert cli("-C", tmp_path, "init", shared / "data/messy/07-ambiguous-dates.csv")[0] == 0
    status, _, message = cli("-C", tmp_path, "load")
    assert status == 2
    assert all(
        part in message for part in ["07-ambiguous-dates.csv", "'date'", "1 June 2012", "6 January 2012", "date_order"]
    )
    settings = tmp_path / "tope.toml"
    settings.write_text(settings.read_text().replace('table = "event"', 'table = "event"\ndate_order = "day_first"'))
    tope.open(tmp_path).load()
    tows = tope.open(tmp_path).sql(TOWS)
    assert (len(tows), str(tows.date.max())[:10], round(tows.weight_kg.sum(), 2)) == (40, "2012-06-08", 481.30)


@pytest.mark.parametrize("number", ["10", "11"])
def test_a_unit_is_read_from_the_heading_or_marked_as_a_guess(messy, number):
    project = messy(number)
    fish = project.sql("FROM fish")
    assert (len(fish), set(fish.sex), round(fish.length_cm.mean(), 2)) == (40, {"F"}, 68.95)
    assert ("GUESS: The unit of 'length' is unknown" in (project.root / "tope.toml").read_text()) == (number == "11")


TRAWL = {
    "t_station.txt": "trip_code station_no stratum distance speed dist_doors lat_s nors_s long_s eorw_s date_s min_gdepth max_gdepth time_s time_f\n"
    "tan1201 1 0001 1 2.0 100 433050 S 1793000 W 03-01-12 400 420 2345 15\n"
    "tan1201 2 0001 2 2.0 100 433000 S 1793000 E 04-01-12 NULL 500 905 1005\n"
    "tan1201 3 0001 1 3.5 100 NULL NULL NULL NULL 05-01-12 NULL NULL 1275 NULL\n",
    "t_stratum.txt": "trip_code stratum area_km2\ntan1201 0001 1852\ntan1301 0001 9999\n",
    "t_catch.txt": "TRIP_CODE STATION_NO SPECIES WEIGHT\nTAN1201 1 SND 15\ntan1201 1 SND 15.0\nTAN1201 2 SND 60\n",
    "t_subcatch.txt": "trip_code station_no species subcatch_no weight\ntan1201 2 SND 1 60\n",
    "t_lgth.txt": "trip_code station_no species subcatch_no lgth percent_samp no_a no_f no_m\ntan1201 2 SND 1 90 25 6 3 2\n",
    "t_fish_bio.txt": "trip_code station_no species fish_no lgth weight sex\ntan1201 2 SND 1 90 2500 2\n",
}


def test_new_zealand_research_trawls(tmp_path):
    rows = started(tmp_path, TRAWL)
    # Densities are 30 and 60 kg over 0.1852 and 0.3704 km², and a zero; the stratum is 1,852 km².
    assert rows("SELECT species_code, year, n_tows, biomass_t FROM survey_biomass") == [
        ["SND", 2012, 3, pytest.approx(200)]
    ]
    assert rows("SELECT coalesce(duration_hours, 0) FROM event ORDER BY event_id") == [[0.5], [1], [0]]
    place = rows("SELECT latitude, longitude, depth_m, month(date) FROM event WHERE event_id = 'tan1201-1'")
    assert place == [pytest.approx([-43.508333, -179.5, 410, 1])]
    assert rows("SELECT sex, scaled_number FROM scaled_length_frequency ORDER BY sex") == [
        ["F", 12],
        ["M", 8],
        ["U", 4],
    ]
    assert rows("SELECT sex, weight_kg, year FROM fish") == [["F", 2.5, 2012]]


FISHERY = {
    "effort.txt": "event_key trip vessel_key start_datetime             primary_method start_latitude start_longitude start_stats_area_code effort_width\n"
    "--------- ---- ---------- -------------------------- -------------- -------------- --------------- --------------------- ------------\n"
    "        1    7         55 Oct  9 1993  6:10:00:000AM SN                      999.9           999.9 9                              175\n"
    "        2    7         55 Feb  9 1993  6:10:00:000PM BT                      -43.5           183.5 009H                            25\n"
    "\n(2 rows affected)\n",
    "estimated.csv": "event_key,version_seqno,trip,species_code,catch_weight\n1,1,7,SCH,40\n2,1,7,SCH,10\n",
    "landing.csv": "trip,vessel_key,landing_datetime,species_code,fishstock_code,state_code,destination_type,unit_num,unit_weight,conv_factor,green_weight\n"
    "7,55,1993-10-10,SCH,SCH3,DRE,L,2,25,2,NULL\n7,55,1993-10-10,SCH,SCH3,DRE,R,1,25,2,50\n7,55,1993-10-10,SCH,SCH3,FIN,L,1,1,30,30\n",
    "mhr.csv": "perorg_key,year,month,stock_code,quantity\n1,2002,9,SCH3,500\n1,2002,10,SCH3,700\n2,2003,1,SCH3,800\n",
    "x_event.csv": "event_key,trip_number,event_start_date,start_latitude,start_longitude\n1,3001,2010-05-01,-44,175\n",
    "x_fishing_event.csv": "event_key,fishing_method,target_species\n1,BT,HOK\n",
    "x_trip.csv": "trip_number,vessel_key\n3001,55\n",
    "x_catch.csv": "event_key,species,greenweight,discard_status\n1,SCH,5,R\n1,SCH,5,D\n",
}  # fmt: skip


def test_new_zealand_catch_effort_and_observers(tmp_path):
    rows = started(tmp_path, FISHERY)
    effort = "SELECT fishing_year, coalesce(longitude, 0), area, coalesce(mesh_mm, 0), coalesce(wingspread_m, 0) FROM commercial_effort"
    assert rows(f"{effort} ORDER BY event_id") == [[1994, 0, "009", 175, 0], [1993, -176.5, "009H", 0, 25]]
    assert rows("SELECT scaled_kg FROM scaled_catch ORDER BY event_id") == [[80], [20]]
    by_year = rows("SELECT year, sum(catch_t) FROM catch_history GROUP BY year ORDER BY year")
    assert by_year == [[2002, 0.5], [2003, 1.5]]
    # Fishers list only their top species, so only the observer's event has a catch rate.
    assert rows("SELECT event_id, vessel_id, method, target, weight_kg FROM catch_rate") == [
        ["obs-1", "55", "BT", "HOK", 10]
    ]


def test_events_joined_to_catches_beside_a_table_of_limits_and_a_notice(tmp_path):
    files = {
        "trawls.csv": "trip_code,station_no,stratum,species,weight\ntan1201,1,A,SCH,4\ntan1201,1,A,SND,6\n",
        "limits.csv": "Fishing year,Species,Landings (t),TACC (t)\n1990-91,SCH,30,40\n",
        "README.txt": "Please cite us.\n",
    }
    rows = started(tmp_path, files)
    assert rows("SELECT count(DISTINCT event_id), sum(weight_kg) FROM catch JOIN event USING (event_id)") == [[1, 10]]
    assert rows("SELECT year, catch_t, tacc_t FROM catch_history JOIN tacc USING (year)") == [[1991, 30, 40]]


def test_a_name_in_a_format_can_be_overridden(tmp_path):
    (tmp_path / "a.csv").write_text("trip_code,station_no,stratum,performance,doors_ft\ntan1201,1,A,2,100\n")
    (tmp_path / "tope.toml").write_text(
        '[sources.stations]\nfile = "a.csv"\nformat = "nz_trawl_station"\naliases.gear_perf = "performance"\n'
        'columns = { doorspread_m = { column = "doors_ft", unit = "ft" }, survey.value = "Rise", stratum_id = false }'
    )
    tope.open(tmp_path).load()
    found = tope.open(tmp_path).sql(
        "SELECT gear_performance, doorspread_m, survey, year, stratum_id IS NULL FROM event"
    )
    assert found.to_numpy().tolist() == [["2", 30.48, "Rise", 2012, True]]


def test_datras_under_its_newer_names(tmp_path):
    key, haul = (
        "RecordHeader,Survey,Quarter,Country,Platform,Gear,StationName,HaulNumber,Year",
        "BITS,1,DK,26D4,TVL,9,1,2020",
    )
    text = (
        f"{key},Month,Day,HaulDuration,HaulValidity,DataType,ShootLatitude,ShootLongitude\nHH,{haul},3,1,30,V,C,48,-9.0000\n"
        f"{key},SpeciesCodeType,SpeciesCode,SpeciesSex,SpeciesCategory,SubsamplingFactor,SpeciesCategoryWeight,LengthCode,LengthClass,NumberAtLength\n"
        f"HL,{haul},W,105923,F,1,3,8000,0,605,4\nHL,{haul},W,105923,M,1,3,8000,1,62,2\nHL,{haul},W,105923,M,2,-9,2000,1,70,2\n"
    )
    rows = started(tmp_path, {"exchange.csv": text})
    assert rows("SELECT species_code, longitude, number, weight_kg FROM catch_rate") == [["105923", -9, 10, 5]]
    assert rows("SELECT length_cm, scaled_number FROM scaled_length_frequency ORDER BY 1") == [
        [60.5, 6],
        [62, 3],
        [70, 1],
    ]


def test_init_adds_to_a_project_and_leaves_what_is_there(small, cli):
    before = (small.path / "tope.toml").read_text()
    small.write(
        "data/sets.csv", 'Set ID,Lat,Lon,Hooks,SCH,SPD,"odd ""one"""\na,-9,170,100,3,0,x\nb,-9.5,171,100,,2,y\n'
    )
    status, _, said = cli("-C", small.path, "init")
    assert status == 0 and "data/tows.csv is in tope.toml already" in said and "give no unit" in said
    assert (small.path / "tope.toml").read_text().startswith(before)
    small.project.load()
    found = small.rows("SELECT latitude, weight_kg FROM catch_rate WHERE species_code = 'SPD' ORDER BY event_id")
    assert found == [(-9, 0), (-9.5, 2)]
    assert cli("-C", small.path, "init", "nothing.csv")[0] == 2
