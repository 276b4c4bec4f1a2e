"""examples/survey on the real files, against the control totals and traps of their SOURCE.md."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx


@pytest.fixture(scope="module")
def survey(example):
    return example("survey")


def one_row(project, query):
    return tuple(project.sql(query).iloc[0])


def test_control_totals(survey):
    tows = "SELECT count(*), sum(weight_kg), count(DISTINCT vessel_id) FROM catch_rate"
    assert one_row(survey, tows) == (6810, approx(207479.86), 7)
    assert one_row(survey, "SELECT count(*) - count(number) FROM catch") == (1488,)
    fish = """SELECT count_if(sex = 'M'), count_if(sex = 'F'), count_if(sex = 'U'),
                     avg(length_cm), sum(weight_kg), count(stage)
              FROM fish WHERE programme = 'research'"""
    assert one_row(survey, fish) == approx((12463, 10643, 62, 69.422, 11639.217, 3092), abs=1e-3)
    assert one_row(survey, "SELECT sum(catch_t) FROM catch_history") == (approx(264988.258),)
    assert one_row(survey, "SELECT sum(rows_set_aside) FROM audit.reconciliation") == (0,)


def test_all_41_published_estimates(survey, shared):
    published = pd.read_csv(shared / "data" / "survey" / "control" / "published_biomass.csv")
    view = survey.sql("FROM survey_biomass").set_index(["survey", "year"]).biomass_t
    values = survey.run("survey_biomass", "044").values
    assert len(published) == 41
    for row in published.itertuples():
        assert 1000 * view[row.survey_abbrev, row.year] == approx(row.biomass, abs=1)
        value = values[f"biomass.{row.survey_abbrev}.{row.year}"]
        assert 1000 * value.estimate == approx(row.biomass, abs=1)


def test_years_that_missed_only_a_stratum_with_few_fish_are_kept(survey):
    series = survey.run("survey_biomass", "044").tables["series"]
    assert series.comparable.all()
    assert series.loc[series.unsampled_area_km2 > 0, ["survey", "year"]].to_numpy().tolist() == [
        ["SYN WCHG", 2007],
        ["SYN WCHG", 2014],
    ]


def test_the_stock_has_fish_with_no_tow_but_none_from_inside_waters(survey):
    in_stock = "count_if(programme = 'research'), count(age_years), count_if(area = '01')"
    assert one_row(survey, f"SELECT {in_stock} FROM stock_fish") == (23168, 3114 - 1204, 0)
    assert one_row(survey, "SELECT min(length_cm) FROM stock_fish")[0] > 7


def test_maturity_is_not_maternity(survey):
    values = survey.run("maturity", "044").values
    assert (values["l50.F"].estimate, values["l50.M"].estimate) == approx((86.34, 67.87), abs=0.2)


def test_the_coastwide_index_follows_dfos(survey):
    tables = survey.run("index", "044").tables
    both = tables["series"].merge(tables["beside"], on="year", suffixes=("", "_dfo"))
    assert len(both) == 21
    assert np.corrcoef(np.log(both.estimate), np.log(both.estimate_dfo))[0, 1] > 0.95
    assert both.estimate_dfo.between(both.lower, both.upper).all()


def test_a_second_report_refits_nothing(survey, cli):
    outline = """description = "A test"
title = "Short"
analyses = ["survey_biomass", "length_frequency", "maturity"]"""
    (survey.root / "templates" / "short").mkdir(parents=True)
    (survey.root / "templates" / "short" / "outline.toml").write_text(outline)
    (survey.root / "templates" / "short" / "report.html").write_text('{% extends "paper.html" %}')
    command = ["-C", survey.root, "report", "short", "--species", "044", "--format", "html"]
    status, page, messages = cli(*command)
    assert status == 0
    assert "Ran length_frequency.044" in messages
    Path(page.strip()).unlink()  # so that the report must be written again
    before = (survey.root / "warehouse.duckdb").stat().st_mtime_ns
    status, _, messages = cli(*command)
    assert status == 0
    assert "0 run, 3 reused" in messages
    assert (survey.root / "warehouse.duckdb").stat().st_mtime_ns == before
