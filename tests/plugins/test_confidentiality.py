import duckdb
import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from tope.plugins import Analysis, Check, Figure, Result, Species, Stock, Value
from tope.plugins.confidentiality import Screen, screened
from tope.plugins.executor import Executor
from tope.plugins.runner import plan_runs, run_all
from tope.warehouse.store import Store

NOTHING = Result.not_enough_data("No data.")
VESSELS = {"Kestrel", "101"}


def cells(n_vessels):
    years, areas = np.divmod(np.arange(len(n_vessels)), 3)
    return pd.DataFrame(
        {
            "year": 2020 + years,
            "area": [f"A{a}" for a in areas],
            "n_vessels": n_vessels,
            "t": 1.5 + np.arange(len(n_vessels)),
        }
    )


@given(st.lists(st.integers(1, 6), min_size=9, max_size=9))
def test_no_cell_and_no_remainder_of_a_total_is_from_too_few_vessels(n_vessels):
    table = cells(n_vessels)
    public = screened(Result(tables={"catch": table}), NOTHING, VESSELS, 3)[0].tables.get("catch", table[:0])
    hidden = table[~table.t.isin(public.t)]
    assert (public.n_vessels >= 3).all()
    assert len(hidden) == 0 or min(n_vessels) < 3
    for margin in ("year", "area"):
        for level, rest in hidden.groupby(margin):
            assert rest.n_vessels.max() >= 3 or level not in set(public[margin])


def test_a_table_with_no_vessel_count_is_withheld_with_its_values_figures_and_notes():
    figure = Figure("a:b", ("tows",), "The 7 tows.", "Tows.")
    survey = pd.DataFrame({"t": [9.5], "n_vessels": 1})
    result = Result(
        {"total": Value(4.5), "survey": Value(9.5)},
        {"tows": pd.DataFrame({"t": [4.5]}), "survey": survey},
        [],
        {"tows": figure},
        ["One caught 4.5 t."],
    )
    public, how_much = screened(result, Result({"survey": Value(9.5)}, {"survey": survey}), VESSELS, 3)
    assert (list(public.values), len(public.tables["tows"]), len(public.tables["survey"])) == (["survey"], 0, 1)
    assert "4.5" not in public.to_json()
    assert (public.figures["tows"].tables, public.figures["tows"].caption) == ((), "Withheld.")
    assert how_much == "1 of 2 rows of its tables and 1 of 2 values"


def test_no_vessel_is_named_and_no_hidden_cell_comes_back_as_a_value():
    effects = pd.DataFrame(
        {"term": ["vessel", "area"], "level": ["101", "101"], "n_vessels": 5, "effect": [0.25, 0.75]}
    )
    values = {"largest": Value(1.5), "mean": Value(5.25), "effect.Kestrel": Value(2.0)}
    checks = [Check("fit", False, "Vessel 101 and Kestrel dominate 101.5 t.", "warning")]
    public, _ = screened(
        Result(values, {"catch": cells([1, 4, 5, 5, 5, 5]), "effects": effects}, checks), NOTHING, VESSELS, 3
    )
    assert list(public.values) == ["mean"]
    assert "vessel" not in set(public.tables["effects"].term)
    assert public.checks[0].message == "Vessel [withheld] and [withheld] dominate 101.5 t."


def test_a_public_report_keeps_the_survey_and_hides_the_lone_vessel(small):
    sets = [(f"s{n}", ["Kestrel", "Petrel", "Prion", "Tern"][n % 4], 175.01 + n // 4) for n in range(16)] + [
        ("lone", "Kestrel", 170.01)
    ]
    columns = 'event_id = "id"\nvessel_id = "boat"\nlongitude = "lon"\nlatitude = { value = -44.5 }\n'
    columns += 'year = { value = 2020 }\nprogramme = { value = "commercial" }'
    small.add_source("sets", "event", "id,boat,lon\n" + "".join(f"{a},{b},{c}\n" for a, b, c in sets), columns)
    small.append("data/catches.csv", "".join(f"{name},SCH,{7777 if name == 'lone' else 5}\n" for name, _, _ in sets))
    small.append("tope.toml", '\n[analyses.catch_rate_map]\nprogramme = "commercial"\n')
    outline = 'description = "A test"\ntitle = "Map"\nanalyses = ["data_summary", "survey_biomass", "catch_rate_map"]'
    small.write("templates/map/outline.toml", outline)
    small.write("templates/map/report.html", '{% extends "paper.html" %}')

    def everything(public):
        [page] = small.project.report("map", "SCH", "html", public=public).files
        return page.read_text(), "".join(file.read_text() for file in page.with_name(f"{page.stem}-data").iterdir())

    assert "7777" in everything(public=False)[1]
    page, data = everything(public=True)
    assert "7777" not in data
    assert (
        data.count("commercial") == 3
    )  # one of the four shared cells goes too, or the mean would give the lone one away
    assert all(words in page for words in ["Public version", "2 of 5 rows of its tables", "240\u00a0t"])
    assert "Kestrel" not in page
    assert small.rows("SELECT max(mean) FROM result.catch_rate_map__cells") == [(7777,)]


def test_research_vessels_do_not_vouch_for_a_total_that_holds_a_lone_vessel():
    def result(rows):
        events = pd.DataFrame(rows, columns=["programme", "n_vessels", "t"])
        total = events.t.sum()
        figure = Figure("a:b", ("events",), f"All {total} t.", "Bars.")
        return Result({"t": Value(total)}, {"events": events}, [], {"bars": figure}, [f"{total} t were caught."])

    research = [("research", 4, 10.0)]
    public, _ = screened(result([*research, ("commercial", 1, 7.5)]), result(research), VESSELS, 3)
    assert "17.5" not in public.to_json()
    assert public.figures["bars"].caption == "All 10.0 t. It leaves out data that are confidential."


def test_the_grooming_appendix_does_not_give_away_a_lone_vessel(small):
    columns = 'event_id = "id"\nvessel_id = "boat"\nyear = { value = 2020 }\nprogramme = { value = "commercial" }'
    small.add_source("sets", "event", "id,boat\nlone,Kestrel\n", columns)
    small.append("data/catches.csv", "lone,SCH,7000\n")
    rule = '-- table = "event"\n-- action = "correct"\n-- reason = "Kestrel has no sounder."\n'
    small.write("sql/rules/sounder.sql", rule + "SELECT _row, 50 AS depth_m FROM event WHERE event_id = 'lone'")
    small.write("templates/data/outline.toml", 'description = "A test"\ntitle = "Data"\nanalyses = ["data_summary"]')
    small.write("templates/data/report.html", '{% extends "paper.html" %}')
    for public in (False, True):
        [page] = small.project.report("data", "SCH", "html", public=public).files
        assert [words in page.read_text() for words in ("7,053", "Kestrel has")] == [not public] * 2


def test_a_count_that_would_give_away_an_unprotected_table_is_withheld():
    tables = {"catch": cells([4, 4, 4]), "fish": pd.DataFrame({"n": [17]})}
    public, _ = screened(Result({"fish": Value(17, "fish"), "mean": Value(2.25, "t")}, tables), NOTHING, VESSELS, 3)
    assert list(public.values) == ["mean"]


def test_no_cell_can_be_solved_for_from_all_the_tables_of_a_run():
    rng, keys = np.random.default_rng(1), ["year", "area", "method", "target"]
    events = pd.DataFrame(rng.integers(3, size=(250, 4)), columns=keys)
    events = events.assign(vessel=rng.integers(2 + 3 * events.method), t=rng.random(250))
    sums = [["year", "method"], ["year", "area", "method"], ["year", "method", "target"], ["area", "method", "target"]]
    tables = {"_".join(by): events.groupby(by).agg(t=("t", "sum"), n_vessels=("vessel", "nunique")) for by in sums}
    tables = {name: table.reset_index() for name, table in tables.items()}
    public = screened(Result(tables=tables), NOTHING, VESSELS, 3)[0].tables

    def covered(table):
        """For each row, which events it sums."""
        by = [key for key in keys if key in table]
        return (table[by].to_numpy()[:, None] == events[by].to_numpy()).all(axis=2).astype(float)

    known = np.vstack([np.ones(250), *map(covered, public.values())])
    secrets = np.vstack([covered(table[table.n_vessels < 3]) for table in tables.values()])
    unexplained = np.linalg.norm(secrets - secrets @ np.linalg.pinv(known) @ known, axis=1)
    assert unexplained.min() > 0.01
    assert sum(map(len, public.values())) >= 20


class Rates(Analysis):
    name, title, queries = "rates", "Rates", {"sets": "FROM sets"}

    def run(self, stock, sets):
        return Result(tables={"sets": sets.assign(n_vessels=1)})


class Yearly(Analysis):
    name, title, needs = "yearly", "Yearly", ("rates",)

    def run(self, stock, rates):
        years = rates.tables["sets"].groupby("year").agg(index=("kg", "mean"), n_vessels=("vessel", "nunique"))
        return Result(tables={"years": years.reset_index()})


class Level(Analysis):
    name, title, needs = "level", "Level", ("yearly",)

    def run(self, stock, yearly):
        return Result({"mean": Value(yearly.tables["years"]["index"].mean())})


def test_a_model_of_single_vessels_records_is_published_with_its_private_numbers_or_not_at_all(tmp_path):
    class Scratch(Store):
        def connect(self, threads=None):
            return warehouse(self.rows)

    def warehouse(rows):
        connection = duckdb.connect()
        connection.execute(f"""
            CREATE SCHEMA meta; CREATE SCHEMA result; CREATE TABLE result.run (run TEXT, fingerprint TEXT);
            CREATE TABLE meta.fingerprint AS SELECT 'main.sets', '{rows}';
            CREATE TABLE sets AS SELECT 2020 + n // 3 AS year, n % 3 AS vessel, n + 0.5 AS kg
            FROM range({rows}) t(n)""")
        return connection

    kinds, stock, levels = {kind.name: kind for kind in (Rates, Yearly, Level)}, Stock("S", Species(code="S")), []
    for rows in (9, 10):  # the tenth is the only vessel of its year
        screen = Screen(warehouse(0), VESSELS, 3, Scratch(tmp_path), Executor())
        screen.store.rows = rows
        run_all(plan_runs([("level", stock)], lambda name, _: kinds[name]()), screen.store, Executor(), screen)
        assert "sets" not in screen.public["rates.S"].result.tables
        levels.append(screen.public["level.S"])
    assert (levels[0].result.values, levels[0].withheld) == ({"mean": Value(4.5)}, "")
    assert (levels[1].result.values, levels[1].withheld, levels[1].withheld_values) == ({}, "everything", {"mean"})


def test_a_total_of_too_few_vessels_is_withheld_although_another_table_has_enough():
    tables = {"catch": cells([4, 4, 4]), "landed": cells([2, 2]).assign(t=[1.2345, 2.1]).drop(columns="area")}
    values = {"catch": Value(7.5, "t"), "landed": Value(3.3345, "t"), "first": Value(1234.5, "kg")}
    assert list(screened(Result(values, tables), NOTHING, VESSELS, 3)[0].values) == ["catch"]


def test_a_vessel_is_not_named_in_a_heading_a_phrase_or_a_file_name():
    files = pd.DataFrame({"file": ["data/Kestrel_2020.csv", "data/tows.csv"]})
    tables = {
        "wide": cells([4]).assign(Kestrel=1.0),
        "long": cells([4, 4, 4]).assign(area=["Kestrel, north", "B", "C"]),
    }
    figures = {"one": Figure("a:b", ("long",), "Catch.", "Bars.", {"area": "Kestrel, north"})}
    public, _ = screened(Result({}, tables | {"files": files}, [], figures), Result({}, {"files": files}), VESSELS, 3)
    assert "Kestrel" not in public.to_json() + repr(public.figures)
    assert list(public.tables["files"].file) == ["data/[withheld]_2020.csv", "data/tows.csv"]


def test_only_the_targets_that_are_shown_are_named():
    by_target = pd.DataFrame({"target": list("ABC"), "t": [1.5, 2.5, 3.5], "n_vessels": [9, 4, 1]})
    tables = {"by_target": by_target, "targets": pd.DataFrame({"code": list("ABC")})}
    public, _ = screened(Result(tables=tables), NOTHING, VESSELS, 3, "fishery")
    assert list(public.tables["targets"].code) == ["A"]


def test_fleets_that_differ_by_a_vessel_do_not_give_away_its_share():
    options = pd.DataFrame({"n_vessels": [20, 19, 17, 16, 9], "share_of_catch": [1, 0.97, 0.9, 0.8, 0.5]})
    public, _ = screened(Result(tables={"core_options": options}), NOTHING, VESSELS, 3, "cpue")
    assert list(public.tables["core_options"].n_vessels) == [20, 17, 9]
