"""Life-history analyses run straight on small samples whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tope.models.ageing import ageing_precision, difference_table
from tope.plugins import FitFailed, Result, Stock, Value
from tope.plugins.analyses.diet import Diet
from tope.plugins.analyses.growth import Growth
from tope.plugins.analyses.growth_models import GrowthModels
from tope.plugins.analyses.life_history import LifeHistory
from tope.plugins.analyses.mortality import Mortality
from tope.plugins.analyses.natural_mortality import NaturalMortality
from tope.plugins.analyses.organs import ORGANS, OrganIndices, OrganSize
from tope.plugins.analyses.size import Size
from tope.plugins.stock import Species

NOTHING = Result.not_enough_data("None.")


def stock(**facts):
    return Stock("A", Species(code="A", **{"ranges": {"max_length_cm": 150}} | facts))


def sample(n=200, **columns):
    """Z is 0.2, and growth has an asymptote of 100 cm with a CV of 8%."""
    rng = np.random.default_rng(2)
    age = rng.geometric(1 - np.exp(-0.2), n) - 1.0
    length = 100 * (1 - np.exp(-0.15 * (age + 2))) * rng.lognormal(0, 0.08, n)
    fish = pd.DataFrame({"fish_id": range(n), "sex": np.resize(["F", "M"], n), "age_years": age, "length_cm": length})
    kind = {"year": 2020, "programme": "research", "sample_type": "unsorted", "length_measure": "total"}
    return fish.assign(**kind | {"weight_kg": np.nan, "event_id": None, "depth_m": np.nan, "area": None} | columns)


def failed(result):
    return {check.name for check in result.checks if not check.passed}


def covers(value, true):
    return value.lower < true < value.upper


def test_fish_chosen_by_length_for_ageing_are_noticed_and_a_key_corrects_z():
    fish = sample(4000, sex="F")
    chosen = fish.groupby(fish.length_cm // 5).cumcount() < 20
    stratified = fish.assign(age_years=fish.age_years.where(chosen))
    direct, keyed = (Mortality(first_age=1, use_key=key).run(stock(), stratified) for key in (False, True))
    assert direct.values["z_chapman_robson.F"].upper < 0.15 and "aged_at_random.F" in failed(direct)
    assert keyed.values["z_chapman_robson.F"].estimate == approx(0.2, abs=0.02)
    assert keyed.values["n.F"].estimate < chosen.sum()
    at_random = fish.assign(age_years=fish.age_years.where(fish.index < 400))
    assert "aged_at_random.F" not in failed(Mortality().run(stock(), at_random))


def test_natural_mortality_above_total_mortality_is_pointed_out():
    def run(z):
        values = {
            "n.F": Value(50),
            "max_age.F": Value(20),
            "z_chapman_robson.F": Value(z, "", None, z - 0.05, z + 0.05),
        }
        return NaturalMortality().run(stock(), NOTHING, NOTHING, NOTHING, Result(values))

    assert "below_total.F" in failed(run(0.1)) - failed(run(0.3))


def test_a_small_species_in_millimetres_fails_with_no_range_and_no_help_from_grams():
    fish = sample()
    wrong = fish.assign(length_cm=3 * fish.length_cm, weight_kg=1e-5 * (3 * fish.length_cm) ** 3)
    assert wrong.length_cm.max() < 400
    with pytest.raises(FitFailed, match="millimetres"):
        Growth().run(stock(ranges={}), wrong)
    assert covers(Growth().run(stock(ranges={"max_length_cm": 400}), wrong).values["linf.F"], 300)


def test_unsexed_fish_are_fitted_when_only_they_are_enough():
    fish = sample(sex=["F"] * 5 + ["U"] * 195)
    growth = Growth(error="lognormal").run(stock(), fish)
    assert covers(growth.values["linf.U"], 100) and growth.values["n.U"].estimate == 195
    assert "sexed" in failed(growth) and "left out 5 sexed fish" in growth.notes[0]
    m = NaturalMortality().run(stock(), growth, NOTHING, NOTHING, NOTHING).values
    assert m["jensen_k.U"].estimate == approx(1.5 * growth.values["k.U"].estimate)


def test_a_thin_research_sample_does_not_hide_a_large_one():
    fish = sample(programme=["research"] * 24 + ["observer"] * 176)
    assert Size().run(stock(), fish).values["n.F"].estimate == 88


def test_every_growth_curve_has_intervals_and_a_test_between_the_sexes():
    females = sample(sex="F")
    males = females.assign(sex="M", length_cm=0.8 * females.length_cm)  # so the sexes share k exactly
    growth = Growth().run(stock(), pd.concat([females, males], ignore_index=True))
    result = GrowthModels().run(stock(), growth)
    values = result.values
    assert values["von_bertalanffy.k_bootstrap.F"] == growth.values["k_bootstrap.F"]
    assert values["von_bertalanffy.sexes_p"] == growth.values["sexes_p"]
    linf, refits = values["gompertz.linf.F"], values["gompertz.linf_bootstrap.F"]
    assert linf.unit == "cm" and covers(refits, linf.estimate)
    assert linf.upper - linf.lower == approx(2 * 1.96 * linf.se, rel=0.1)
    tests = result.tables["tests"].query("label == 'Gompertz'").set_index("shared").p
    assert tests["linf"] < 0.001 and tests["k"] > 0.99
    assert {"error.F", "error.M"} <= failed(result)  # the scatter is lognormal


def test_another_measure_of_length_is_not_compared_with_published_lengths():
    species = stock(length_measure="total", published=[{"source": "a test", "linf_cm": 120, "k": 0.5}])
    growth = Growth().run(species, sample(length_measure="fork", sex="F"))
    table = LifeHistory().run(species, **dict.fromkeys(LifeHistory.needs, NOTHING) | {"growth": growth}).tables
    assert table["parameters"].query("other_measure").parameter.tolist() == ["linf_cm", "l0_cm"]
    assert table["published"].dropna().parameter.tolist() == ["k"]


def test_length_rises_with_depth_only_as_clearly_as_the_tows_show():
    rng, tow = np.random.default_rng(3), np.arange(400) // 40
    length = 50 + 2 * tow + rng.normal(0, 5, 10)[tow] + rng.normal(0, 1, 400)
    fish = sample(400, sex="F", event_id=tow.astype(str), depth_m=100.0 + 100 * tow, length_cm=length)
    slope = Size().run(stock(), fish).values["depth_slope.F"]
    without = [np.polyfit(tow[tow != out], length[tow != out], 1)[0] for out in range(10)]
    assert (slope.estimate, slope.se) == approx((np.polyfit(tow, length, 1)[0], 3 * np.std(without)))


def test_the_sides_of_a_paired_organ_and_the_stages_of_an_index_are_compared():
    fish = sample(60, sex="M", stage=["1"] * 20 + ["2"] * 20 + ["3"] * 20, **{f"{o}_mm": np.nan for o in ORGANS})
    wobble = np.resize([-1, 1], 60)
    fish = fish.assign(testis_length_mm=42 + wobble, left_testis_length_mm=38 - wobble, weight_kg=np.nan)
    assert OrganSize().run(stock(), fish, NOTHING).values["right_excess.testis_length"].estimate == approx(10)
    fish = fish.assign(weight_kg=1, liver_weight_g=np.nan, gonad_weight_g=np.repeat([5, 5, 20], 20) + wobble)
    assert OrganIndices().run(stock(), fish, NOTHING).tables["stages"].differs_from.tolist() == ["3", "3", "1, 2"]


def test_diet_is_ranked_by_occurrence_if_a_prey_was_never_counted():
    fish = sample(60, stomach_fullness=["trace"] * 20 + ["full"] * 10 + ["empty"] * 30)
    groups = ["salp"] * 20 + ["fish"] * 10
    prey = pd.DataFrame({"fish_id": range(30), "prey_group": groups, "number": [np.nan] * 20 + [1] * 10})
    result = Diet().run(stock(), fish, prey.assign(weight_g=[1] * 20 + [9] * 10))
    assert result.tables["prey"].prey.tolist() == ["salp", "fish"] and "percent_iri.salp" not in result.values
    assert result.tables["fullness"].fullness.tolist() == ["empty", "trace", "full"]


def test_the_table_of_differences_holds_every_pair_of_readings():
    readings = pd.DataFrame({"a": [1, 1, 1, 9, 9, 9], "b": [1, 1, 2, 0, 4, 8]})
    table = difference_table(ageing_precision(readings).pairs)
    assert table.to_numpy().tolist() == [[1, 0, 2], [1, 1, 1], [9, -4, 2], [9, -1, 1]]
