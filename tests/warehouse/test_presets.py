"""Each rule finds the slip that was planted for it, and nothing else."""

import pandas as pd
import pytest
import shapely

import tope

PRESET = """
[project]
code_system = "nz"
[grooming]
presets = {presets}
accept = {accept}
rules.resting_female.mature_uterus_mm = {{ SND = 10 }}
"""


def groomed(folder, repository, presets, **tables):
    """A project whose files are already in tope's own columns."""
    rules = [path.stem for path in (repository / "sql/rules").glob("*.sql")]
    text = PRESET.format(presets=presets, accept=rules)
    for table, rows in tables.items():
        frame = pd.DataFrame(rows)
        frame.to_csv(folder / f"{table}.csv", index=False)
        text += f'[sources.{table}]\nfile = "{table}.csv"\ntable = "{table}"\n'
        if table == "catch":
            text += 'complete_for = "all"\n'
        text += "".join(f'columns.{column} = "{column}"\n' for column in frame)
    (folder / "tope.toml").write_text(text)
    tope.open(folder).load()
    return tope.open(folder)


def touched(project):
    query = (
        "SELECT rule, list_sort(list(DISTINCT record)) AS records "
        "FROM audit.change_detail GROUP BY ALL"
    )
    changes = project.sql(query)
    return {rule: " ".join(records) for rule, records in changes.itertuples(index=False)}


def value(project, query):
    return project.sql(query).iloc[0, 0]


def test_the_deepwater_preset(tmp_path, repository):
    sound = {
        "programme": "research",
        "survey": "Rise",
        "trip_id": "t",
        "year": 2010,
        "latitude": -43.5,
        "longitude": 179.9,
        "depth_m": 600,
        "stratum_id": "1",
        "method": "1",
        "gear_performance": "2",
        "speed_knots": 3.5,
        "distance_km": 5,
        "doorspread_m": 100,
    }
    slips = {
        "sound": {},
        "across": {"longitude": -179.9},
        "edge": {"speed_knots": 5.4, "depth_m": 200, "stratum_id": "2"},
        "midwater": {"method": "MW"},
        "torn": {"gear_performance": "3"},
        "fast": {"speed_knots": 5.5},
        "long": {"distance_km": 9.26},
        "shallow": {"depth_m": 199, "stratum_id": "2"},
        "deep": {"depth_m": 6000},
        "abroad": {"latitude": -45.1},
        "north": {"latitude": 43.5},
        "lost": {"latitude": -34.5},
        "old": {"year": 1980},
        "early": {"year": 2004},
        "unmeasured": {"distance_km": None, "doorspread_m": None},
    }
    catches = [("early", "BSH", 2), ("early", "SND", 2), ("early", "CYP", 1), ("sound", "SND", 3)]
    project = groomed(
        tmp_path,
        repository,
        ["nz_deepwater"],
        event=[{"event_id": name, **sound, **slip} for name, slip in slips.items()],
        catch=[
            {"event_id": event_id, "species_code": species, "identification": sure, "weight_kg": 5}
            for event_id, species, sure in catches
        ],
        area=[{"area": "NZ", "kind": "eez", "outline": shapely.box(170, -45, 185, -30).wkt}],
        fish=[
            {
                "fish_id": name,
                "species_code": "SND",
                "sex": "F",
                "stage": stage,
                "uterus_width_mm": width,
            }
            for name, stage, width in [
                ("wide", 2, 12),
                ("narrow", 6, 4),
                ("right", 2, 4),
                ("gravid", 4, 30),
            ]
        ],
    )
    records_by_rule = touched(project)
    del records_by_rule["area_swept_from_doors"], records_by_rule["area_from_position"]
    assert records_by_rule == {
        "not_bottom_trawl": "midwater",
        "gear_performance": "torn",
        "tow_speed": "fast",
        "tow_distance": "long",
        "shallow_tow": "shallow",
        "depth_outlier": "deep",
        "outside_zone": "abroad",
        "wrong_hemisphere": "north",
        "position_outlier": "lost",
        "before_field_guides": "old",
        "unsure_identification": "early",
        "default_area_swept": "unmeasured",
        "resting_female": "narrow wide",
    }
    swept = value(project, "SELECT area_swept_km2 FROM event WHERE event_id = 'unmeasured'")
    assert swept == pytest.approx(3 * 1.852 * 0.1)
    assert value(project, "SELECT latitude FROM event WHERE event_id = 'north'") == -43.5
    query = "SELECT string_agg(species_code) FROM catch WHERE 'biomass' IN unfit_for"
    assert value(project, query) == "SND"


@pytest.fixture(scope="module")
def commercial(tmp_path_factory, repository):
    sound = {
        "programme": "commercial",
        "trip_id": "t",
        "vessel_id": "v",
        "date": "2020-03-01",
        "latitude": -43.5,
        "longitude": 179.9,
        "area": "401",
        "method": "BT",
        "target": "TAR",
        "depth_m": 300,
        "speed_knots": 3,
    }
    events = {
        "a": {},
        "b": {},
        "c": {"depth_m": 310},
        "across": {"longitude": -179.9, "area": "402", "depth_m": 310},
        "far": {"longitude": 170.0},
        "nowhere": {"latitude": None, "longitude": None},
        "blank": {"method": None, "target": None},
        "shoal": {"depth_m": 30},
        "racing": {"speed_knots": 30, "date": "2020-03-02"},
        "misplaced": {"area": "402"},
        "hapuku": {"target": "HAP", "date": "2020-03-03"},
        "unplaced": {"date": "2020-03-04", "latitude": None, "longitude": None, "area": "402"},
        "line": {"date": "2020-03-05", "method": "BLL", "sets": 900, "hooks": 2},
        "net": {"date": "2020-03-06", "method": "SN", "mesh_mm": 7},
    }
    catches = [
        ("a", "SCH", 100),
        ("b", "SCH", 300),
        ("across", "SCH", 50),
        ("unplaced", "SCH", 50),
        ("hapuku", "HAP", 10),
        ("hapuku", "BAS", 10),
        *[
            ("c", code, 50 - at)
            for at, code in enumerate(["TAR", "GUR", "SPD", "LIN", "HOK", "SCH"])
        ],
    ]
    landed = {
        "trip_id": "t",
        "vessel_id": "v",
        "date": "2020-03-07",
        "species_code": "SCH",
        "stock": "SCH3",
        "state": "DRE",
        "destination": "L",
        "conversion_factor": 1.95,
    }
    landings = [
        {"green_weight_kg": 600},
        {"green_weight_kg": 600},
        {"green_weight_kg": 90, "destination": "R"},
        {"green_weight_kg": 7, "destination": "X"},
        {"green_weight_kg": 30, "state": "FIN"},
        {"stock": "SCH4", "processed_weight_kg": 100},
        {"species_code": "TAR", "stock": "TAR3", "green_weight_kg": 50_000},
        {"trip_id": "fins", "state": "FIN", "green_weight_kg": 31},
        {"trip_id": "big", "green_weight_kg": 90_000},
        {"trip_id": "old", "date": "1991-03-01", "green_weight_kg": 200, "conversion_factor": 2},
        {"trip_id": "bass", "species_code": "BAS", "green_weight_kg": 3},
    ]
    west, east = shapely.box(175, -45, 180, -42).wkt, shapely.box(-180, -45, -175, -42).wkt
    areas = [
        ("401", "statistical", west),
        ("402", "statistical", east),
        ("SCH3", "quota", west),
        ("SCH 4", "quota", east),
    ]
    return groomed(
        tmp_path_factory.mktemp("commercial"),
        repository,
        ["nz_commercial"],
        event=[{"event_id": name, **sound, **slip} for name, slip in events.items()],
        catch=[
            {"event_id": event_id, "species_code": species, "weight_kg": kg}
            for event_id, species, kg in catches
        ],
        landing=[landed | slip for slip in landings],
        area=[{"area": area, "kind": kind, "outline": outline} for area, kind, outline in areas],
    )


def test_the_commercial_preset_corrects_effort(commercial):
    query = (
        "SELECT rule, record, column_name, new_value "
        "FROM audit.change_detail WHERE table_name = 'event'"
    )
    changes = commercial.sql(query)
    assert set(changes.fillna("").itertuples(index=False, name=None)) == {
        ("merged_target_codes", "hapuku", "target", "HPB"),
        ("vessel_day_codes", "blank", "method", "BT"),
        ("vessel_day_codes", "blank", "target", "TAR"),
        ("hooks_and_sets_swapped", "line", "hooks", "900"),
        ("hooks_and_sets_swapped", "line", "sets", "2"),
        ("mesh_in_inches", "net", "mesh_mm", str(25.4 * 7)),
        ("vessel_day_position", "far", "longitude", "179.9"),
        ("vessel_day_position", "nowhere", "latitude", "-43.5"),
        ("vessel_day_position", "nowhere", "longitude", "179.9"),
        ("vessel_day_effort", "shoal", "depth_m", "300.0"),
        ("effort_out_of_range", "racing", "speed_knots", ""),
        ("vessel_year_effort", "racing", "speed_knots", "3.0"),
        ("area_by_position", "misplaced", "area", "401"),
    }


def test_the_commercial_preset_grooms_catches_and_landings(commercial):
    merged = (
        "SELECT species_code, sum(weight_kg) "
        "FROM catch_rate WHERE species_code IN ('HAP', 'HPB') GROUP BY ALL"
    )
    assert commercial.sql(merged).to_numpy().tolist() == [["HPB", 20]]
    query = "SELECT list(species_code ORDER BY 1) FROM audit.change_detail WHERE rule = 'top_five'"
    assert value(commercial, query) == ["SCH"]
    query = (
        "SELECT DISTINCT rule, line "
        "FROM audit.change_detail WHERE table_name = 'landing' ORDER BY line"
    )
    lines = commercial.sql(query)
    assert lines.to_numpy().tolist() == [
        ["duplicate_landing", 3],
        ["landed_again", 4],
        ["not_landed", 5],
        ["secondary_state", 6],
        ["green_weight_from_state", 7],
        ["landing_outlier", 8],
        ["conversion_factor", 11],
        ["merged_landing_codes", 12],
    ]
    assert value(commercial, "SELECT green_weight_kg FROM landing WHERE trip_id = 'old'") == 195


def test_estimated_catch_is_scaled_to_landings_by_trip_and_stock(commercial):
    query = "SELECT event_id, scaled_kg FROM scaled_catch WHERE species_code IN ('SCH', 'HPB')"
    scaled = commercial.sql(query)
    assert dict(scaled.to_numpy()) == {
        "a": 150,
        "b": 450,
        "across": 97.5,
        "unplaced": 97.5,
        "hapuku": 20,
    }


def test_default_rules_for_land_weights_and_samples(tmp_path, repository):
    events = [
        {"event_id": str(at), "programme": "observer", "latitude": -43.5, "longitude": 174}
        for at in range(10)
    ]
    events[0]["longitude"] = 171.8  # the Canterbury Plains
    fish = [
        {"fish_id": str(cm), "species_code": "SCH", "length_cm": cm, "weight_kg": 4e-6 * cm**3}
        for cm in range(50, 100)
    ]
    fish[10]["weight_kg"] *= 10
    catches = [(tow, 3 * tow, tow) for tow in range(1, 6)]
    catches += [(6, None, 7), (7, None, None), (8, None, None), (9, 2, None)]
    lengths = [(7, 2.5, None), (8, None, None), (9, 1, 8)]
    project = groomed(
        tmp_path,
        repository,
        [],
        event=events,
        fish=fish,
        prey=[{"fish_id": "nobody", "prey_group": "squid"}],
        catch=[
            {"event_id": event_id, "species_code": "SCH", "weight_kg": kg, "number": n}
            for event_id, kg, n in catches
        ],
        length_frequency=[
            {
                "event_id": event_id,
                "species_code": "SCH",
                "length_cm": 100,
                "number": 2,
                "raising_factor": by,
                "sample_weight_kg": kg,
            }
            for event_id, by, kg in lengths
        ],
    )
    assert touched(project) == {
        "position_on_land": "0",
        "length_weight_outlier": "60",
        "sample_above_catch": "9",
        "orphan_prey": "nobody",
        "weight_from_count": "6",
        "weight_from_lengths": "7",
        "derived_weight": "6 7",
    }
    query = "SELECT weight_kg FROM catch_rate WHERE event_id IN ('6', '7', '8') ORDER BY event_id"
    weights = project.sql(query).weight_kg
    assert weights.tolist() == pytest.approx([7 * 3, 2 * 2.5 * 4, float("nan")], nan_ok=True)
