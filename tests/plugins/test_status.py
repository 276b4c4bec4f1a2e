"""Status is given only where the indices, the fit and the life history support it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tope.models.population.dynamics import Dynamics
from tope.models.population.stock import Fishery, Index, Logistic, Sex, Stock

YEARS, GEAR = np.arange(1996, 2021), Logistic(3, 2)
MODEL = """
[analyses.population]
source = "a test"
draws = 40
max_age = 20
projection_years = 5
selectivity.all = { a50 = 3, ato95 = 2, by = "age" }

[analyses.population.life_history]
m = 0.2
steepness = 0.6
weight_a = 5e-6
weight_b = 3
"""
BIOLOGY = "linf = 100\nk = 0.2\nt0 = -1\ncv = 0.1\na50 = 4\nato95 = 2\n"
PERIOD = '\n[analyses.reference_points]\nreference_period = [1996, 2000]\nsource = "a test"\n'
SPECIES = 'species_code = { value = "SCH" }\n'


def simulate(rates, strengths=1.0):
    """Catches, an exact index and the last year's depletion (%), for a stock of 10,000 t."""
    sex = Sex("both", 1, 0.2, 100, 0.2, -1, 0.1, 5e-6, 3, Logistic(4, 2))
    dynamics = Dynamics(Stock((1, 20), [sex], 0.6, [Fishery("net", GEAR)]), [Index("survey", "biomass", GEAR)])
    runs = dynamics.run(np.array([1e4]), np.ones((1, 25)) * strengths, np.ones((25, 1)) * rates, rates_from=0)
    return runs.catch_taken[0, :, 0], runs.quantities[0, :, 0], runs.ssb[0, -1] / 100


def add_catches(folder, **fisheries):
    rows = pd.DataFrame(fisheries, pd.Index(YEARS, name="year")).melt(ignore_index=False)
    columns = 'year = "year"\nfishery = "variable"\ncatch_t = "value"'
    folder.add_source("history", "catch_history", rows.to_csv(), SPECIES + columns)


def add_index(folder, name, values, stock=None):
    rows = pd.DataFrame({"year": YEARS, "value": values})
    columns = f'year = "year"\nvalue = "value"\ncv = {{ value = 0.05 }}\nindex_name = {{ value = "{name}" }}\n'
    columns += f'stock = {{ value = "{stock}" }}' if stock else ""
    folder.add_source(name, "abundance_index", rows.to_csv(index=False), SPECIES + columns)


def test_failed_recruitment_gives_no_status_until_the_model_allows_for_it(small):
    catches, index, depletion = simulate(np.where(YEARS < 2004, 0.2, 0.03)[:, None], np.where(YEARS < 2009, 1, 0.3))
    add_catches(small, net=catches)
    add_index(small, "survey", index)
    small.append("tope.toml", "\n[analyses.reference_points]\nprocess_error = 0.05\n" + MODEL + BIOLOGY)
    result = small.project.run("population", "SCH")
    assert result.withheld["depletion"].check == "fit.base"
    assert "target_rate" in result.values
    assert not {"trajectories", "phase"} & set(result.tables)
    assert small.project.run("status", "SCH").withheld["population.overfishing"]

    small.append("tope.toml", "sigma_r = 0.7\n")
    estimate = small.project.run("population", "SCH").values["depletion"]
    assert estimate.lower < depletion < estimate.upper


def test_a_noisy_index_gives_status_once_the_misfit_is_accepted_or_estimated(small):
    catches, index, depletion = simulate(np.where(YEARS < 2012, 0.3, 0.05)[:, None])
    add_catches(small, net=catches)
    add_index(small, "survey", index * np.resize([1.5, 1 / 1.5], 25))
    small.append("tope.toml", MODEL + BIOLOGY)
    assert small.project.run("population", "SCH").withheld["depletion"].check == "fit.base"

    small.append("tope.toml", '\n[[accept]]\nfinding = "population.fit"\nreason = "a test"\n')
    accepted = small.project.run("population", "SCH").values["depletion"]
    small.replace("tope.toml", "draws = 40", "draws = 40\nestimate_process_error = true")
    result = small.project.run("population", "SCH")
    widened = result.values["depletion"]
    assert all(check.passed for check in result.checks if check.name == "fit.base")
    assert widened.lower < accepted.lower < depletion < accepted.upper < widened.upper


def test_a_flat_likelihood_gives_a_bound_in_every_scenario(small):
    catches, index, depletion = simulate(0.015)
    add_catches(small, net=catches)
    add_index(small, "survey", index)
    small.append("tope.toml", MODEL + BIOLOGY)
    small.replace(
        "tope.toml", "draws = 40", 'draws = 40\nscenarios = [{ name = "a" }, { name = "b", steepness = 0.8 }]'
    )
    result = small.project.run("population", "SCH")
    for name in "ab":
        assert result.withheld[f"depletion.{name}"].check == f"stock_size.{name}"
        assert 30 < result.values[f"depletion_at_least.{name}"].estimate < depletion
    assert result.tables["scenarios"].steepness_text.tolist() == ["0.6", "0.8"]


def test_the_tacc_is_projected_with_the_catch_that_it_does_not_cover(small):
    catches, index, _ = simulate(0.2)
    add_catches(small, Trawl=catches / 4, Shore=3 * catches / 4)
    add_index(small, "survey", index)
    limits = pd.DataFrame({"year": YEARS, "t": catches / 4}).to_csv(index=False)
    small.add_source("limits", "tacc", limits, SPECIES + 'year = "year"\ntacc_t = "t"')
    small.append("tope.toml", MODEL + BIOLOGY + "sigma_r = 0.1\n")
    assert small.project.run("population", "SCH").withheld["projected_tacc_t"].check == "tacc"

    small.replace("tope.toml", "draws = 40", 'draws = 40\noutside_tacc = ["Shore"]')
    assert small.project.run("population", "SCH").values["projected_tacc_t"].estimate == approx(catches[-1])


def test_a_missing_year_of_catch_is_not_modelled_as_none(small):
    catches, index, _ = simulate(0.2)
    add_catches(small, net=np.where(YEARS == 1998, np.nan, catches))
    add_index(small, "survey", index)
    small.append("tope.toml", PERIOD + MODEL + BIOLOGY)
    assert "1998" in small.project.run("population", "SCH").withheld["depletion"].reason
    from_index = small.project.run("reference_points", "SCH")
    assert "probability.overfishing" in from_index.withheld
    assert "biomass_over_target" in from_index.values


def test_a_stock_takes_only_its_own_index(small):
    add_index(small, "northern", np.where(YEARS < 2010, 1, 0.5), stock="A")
    add_index(small, "southern", np.where(YEARS < 2010, 1, 3.0), stock="B")
    stocks = '[stocks.north]\nspecies = "SCH"\nareas = ["A"]\n[stocks.both]\nspecies = "SCH"\nareas = ["A", "B"]\n'
    small.append("tope.toml", PERIOD + "soft_limit = 0.125\n" + stocks)
    north = small.project.run("reference_points", "north").values
    assert north["biomass_over_target"].estimate == approx(0.5)
    assert north["soft_limit"].estimate == 31.25
    assert small.project.run("reference_points", "both").withheld["biomass_over_target"].check == "index"


def test_indices_that_disagree_give_no_status_until_one_is_named(small):
    """The short index is out of date, so the long one is the default."""
    add_index(small, "fleet", 1.0)
    rows = pd.DataFrame({"year": YEARS[:20], "value": np.geomspace(1, 0.2, 20)}).to_csv(index=False)
    columns = 'year = "year"\nvalue = "value"\ncv = { value = 0.1 }\nindex_name = { value = "survey" }'
    small.add_source("survey", "abundance_index", rows, SPECIES + columns)
    small.append("tope.toml", PERIOD)
    assert small.project.run("reference_points", "SCH").withheld["biomass_over_target"].check == "indices_agree"

    small.append("tope.toml", 'index = "survey"\n')
    assert small.project.run("reference_points", "SCH").values["biomass_over_target"].estimate < 0.25


@pytest.mark.parametrize(
    ("measure", "s_shaped", "check"),
    [("total", False, None), ("fork", False, "length_measures"), ("total", True, "biology.growth")],
)
def test_the_model_takes_only_sound_biology_of_one_measure(small, measure, s_shaped, check):
    rng = np.random.default_rng(1)
    age = np.tile(np.arange(1, 16), 20)
    mean = 32 + 68 / (1 + np.exp(6 - age)) if s_shaped else 100 * (1 - np.exp(-0.2 * (age + 1)))
    length = rng.normal(mean, 3)
    mature = rng.logistic(70, 3, len(age)) < length
    fish = pd.DataFrame(
        {"age": age, "cm": length.round(1), "stage": np.where(mature, 3, 1), "sex": np.resize([*"FM"], 300)}
    )
    columns = SPECIES + 'sex = "sex"\nlength_cm = "cm"\nprogramme = { value = "research" }\n'
    columns += 'sample_type = { value = "unsorted" }\n'
    small.add_source(
        "aged", "fish", fish.to_csv(index=False), columns + 'age_years = "age"\nlength_measure = { value = "total" }'
    )
    staged = fish.assign(cm=fish.cm + 0.1).to_csv(index=False)
    small.add_source("staged", "fish", staged, columns + f'stage = "stage"\nlength_measure = {{ value = "{measure}" }}')
    add_catches(small, net=np.full(25, 100))
    small.append("tope.toml", MODEL)

    result = small.project.run("population", "SCH")
    if check is None:
        age_at_70_cm = -1 - np.log(0.3) / 0.2
        assert result.tables["parameters"].set_index("name").estimate["a50.F"] == approx(age_at_70_cm, rel=0.1)
    elif s_shaped:
        assert not result.values
        assert "cannot use this stock’s own growth" in result.reason
    else:
        assert result.withheld["target_rate"].check == check


def add_named_index(folder, names, values, cv=0.1):
    rows = pd.DataFrame({"name": names, "year": YEARS, "value": values, "cv": cv})
    columns = SPECIES + 'index_name = "name"\nyear = "year"\nvalue = "value"\ncv = "cv"'
    folder.add_source("given", "abundance_index", rows.to_csv(index=False), columns)
    folder.append("tope.toml", PERIOD + 'index = "Deep survey"\n')


def test_an_index_spelt_two_ways_is_one_and_a_year_with_no_cv_is_left_out(small):
    late = YEARS > 2017
    add_named_index(
        small, np.where(late, "deep_survey", "Deep survey"), np.where(late, 15, 100), [0.1] * 9 + [None] + [0.1] * 15
    )
    result = small.project.run("reference_points", "SCH")
    assert result.values["biomass_over_target"].estimate == approx(0.15)
    assert any("without 2005. The data give no CV." in note for note in result.notes)


def test_an_index_that_changes_its_unit_gives_no_status(small):
    add_named_index(small, "Deep survey", np.where(YEARS > 2018, 1e5, 100))
    assert small.project.run("reference_points", "SCH").withheld["biomass_over_target"].check == "index_in_wrong_unit"


def test_a_catch_history_that_starts_after_the_index_gives_no_depletion(small):
    catches, index, _ = simulate(0.1)
    add_catches(small, net=catches)
    lines = (small.path / "data/history.csv").read_text().splitlines(keepends=True)
    small.write("data/history.csv", "".join([lines[0], *lines[9:]]))
    add_named_index(small, "Deep survey", index)
    small.append("tope.toml", MODEL + BIOLOGY)
    result = small.project.run("population", "SCH")
    assert "depletion" in result.withheld
    assert "unfished_at_start" in [check.name for check in result.checks if check.withholds]


@pytest.mark.parametrize("fault", ["unfinished", "thousandths", "twice"])
def test_one_fleets_last_year_is_in_doubt(small, fault):
    rows = [
        (year, month, fleet, t) for year in YEARS for month in range(1, 13) for fleet, t in [("net", 80), ("line", 9)]
    ]
    rows = pd.DataFrame(rows, columns=["year", "month", "fleet", "t"]).assign(
        t=lambda rows: rows.t + rows.index % 7 / 10
    )
    last = (rows.year == 2020) & (rows.fleet == "net")
    faulty = {
        "unfinished": rows[~(last & (rows.month > 3))],
        "thousandths": rows.assign(t=rows.t.mask(last, rows.t / 1000)),
        "twice": pd.concat([rows, rows[last].assign(fleet="Net")]),
    }
    columns = SPECIES + 'year = "year"\nmonth = "month"\nfishery = "fleet"\ncatch_t = "t"'
    small.add_source("returns", "catch_history", faulty[fault].to_csv(index=False), columns)
    result = small.project.run("catch_history", "SCH")
    assert "catch.2020" in result.withheld or result.values["catch.2020"].estimate == approx(1075, rel=0.01)
    assert result.values["catch.2019"].estimate == approx(1075, rel=0.01)
