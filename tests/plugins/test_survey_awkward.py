"""The survey analyses on data with gaps."""

import numpy as np
import pandas as pd
from pytest import approx

from tope.models.length_frequency import scale_lengths


def test_a_year_whose_design_lacks_a_stratum_is_not_comparable_and_an_undated_tow_is_noted(small):
    small.write("data/strata.csv", "stratum,km2,year\nA,1000,2020\nB,2000,2020\nA,1000,2021\n")
    small.replace("tope.toml", 'area_km2 = "km2" }', 'area_km2 = "km2", year = "year" }')
    small.append("data/tows.csv", "5,2021-01-05,A,-43.1,179.5,10\n6,2021-01-06,A,-43.2,179.9,10\n")
    small.append("data/tows.csv", "7,,,-43.1,179.6,10\n8,2021-01-06,Z,-43.2,179.8,10\n")
    small.append("data/catches.csv", "5,SCH,20\n")
    lengths = 'event_id = "tow"\nspecies_code = { value = "SCH" }\nlength_cm = "cm"\nnumber = "n"\n'
    lengths += 'sex = { value = "F" }\nraising_factor = { value = 1 }'
    small.add_source("lengths", "length_frequency", "tow,cm,n\n1,50,40\n7,60,5\n", lengths)
    small.replace("data/catches.csv", "2,SCH,30", "2,SCH,30\n7,SCH,4")
    small.append("tope.toml", '\n[grooming]\naccept = ["unknown_stratum"]\n')
    result = small.project.run("survey_biomass", "SCH")
    assert list(result.tables["series"].comparable) == [True, False]
    assert [check.name for check in result.checks if not check.passed] == ["all_strata_fished"]
    assert "Rise (2021 and no recorded year)" in result.notes[0]
    notes = small.project.run("length_frequency", "SCH").notes
    assert "5 fish from 1 event that had no year" in notes[0]
    assert small.project.run("index", "SCH").status == "not_enough_data"


def test_the_map_is_of_a_method_that_caught_the_species(small):
    small.replace("tope.toml", 'date = "date"', 'date = "date"\nmethod = "stratum"')
    small.append("data/tows.csv", "5,2020-01-15,B,-43.6,180.3,10\n")
    small.replace("data/catches.csv", "4,SCH,8\n", "")
    assert small.project.run("catch_rate_map", "SCH").values["mean_rate"].estimate == approx(200)


def test_fish_from_an_unweighed_catch_do_not_raise_the_unmeasured_ones():
    lengths = pd.DataFrame(
        {"event_id": ["a", "b"], "sex": "F", "length_cm": 50.0, "number": 10, "scaled_number": 10.0}
    )
    tows = pd.DataFrame({"event_id": ["a", "b", "c"], "weight_kg": [5, np.nan, 5]})
    tows = tows.assign(stratum=1, stratum_area=3.0, area_swept=1.0)
    scaled = scale_lengths(lengths, tows, 1, 50, np.random.default_rng(0))
    assert scaled.classes.number.sum() == approx(30)
