"""Longliners take few, large fish, and trawlers many small ones."""

import numpy as np
import pandas as pd
from pytest import approx

from tope.plugins.builtin.fishery.length_raising import raise_to_catch
from tope.plugins.engine.withholding import withhold

CELLS = pd.DataFrame({"x_km": [0.0, 100.0], "y_km": 0.0, "stratum": [1, 2]})
FISH = {"Longline": (105, 6.0), "Trawl": (62, 1.2)}  # length in cm and weight in kg
SAME_TRIP = {"year": 2020, "area": "A", "vessel_id": "1"}


def samples(**events):
    rows = []
    for method, n_events in events.items():
        length_cm, weight_kg = FISH[method]
        sample = {"method": method, "length_cm": length_cm, "kg": 10 * weight_kg}
        rows += [sample | {"event_id": f"{method}{event}"} for event in range(n_events)]
    return pd.DataFrame(rows).assign(
        number=10.0, scaled_number=10.0, programme="observer", sex="F", stratum=1, **SAME_TRIP
    )


def raised(samples, *catches):
    rows = pd.DataFrame(catches, columns=["method", "x_km", "kg"]).assign(y_km=0.0, **SAME_TRIP)
    return withhold(raise_to_catch(samples, rows, CELLS, np.random.default_rng(1)))


def test_each_method_is_raised_to_its_own_whole_catch():
    catches = [
        ("longline", 0, 40_000),
        ("longline", 100, 20_000),
        ("trawl", 0, 6_000),
        ("trawl", np.nan, 6_000),
    ]
    classes = raised(samples(Longline=3, Trawl=12), *catches).tables["classes"]
    numbers = classes.set_index("length_cm").number
    assert numbers.to_dict() == approx({105: 60_000 / 6, 60: 12_000 / 1.2})


def test_a_method_with_no_sample_withholds_the_year_unless_it_is_minor():
    result = raised(samples(Longline=3), ("longline", 0, 60_000), ("trawl", 0, 12_000))
    assert "trawl" in result.withheld["caught.2020"].reason
    assert "classes" not in result.tables
    minor = raised(samples(Longline=3), ("longline", 0, 60_000), ("trawl", 0, 600))
    assert minor.values["caught.2020"].estimate == approx(10_000)


def test_samples_from_a_corner_of_the_fishery_do_not_stand_for_it():
    result = raised(samples(Longline=3), ("longline", 0, 10_000), ("longline", 100, 50_000))
    assert result.withheld["caught.2020"].check == "catch_covered"
