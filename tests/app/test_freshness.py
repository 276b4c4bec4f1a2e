"""Whatever a number rests on is watched, and any harm to what tope stored is noticed."""

import json
import os
import shutil
import signal
import subprocess
import sys

import duckdb
import pytest
from pytest import approx

import tope
from tope.cli import commands
from tope.plugins import Result, Value
from tope.plugins.engine import cache, runner
from tope.plugins.engine.registry import Registry
from tope.reports.overrides import check_overrides
from tope.warehouse import software
from tope.warehouse.files import differences, states_of

REPORT = ("survey", "SCH", "html")
RULE = """-- table = "catch"
-- action = "correct"
-- reason = "A test."
SELECT _row, {} AS weight_kg FROM catch"""
BROKEN_SCALES = """-- table = "catch"
-- reason = "The scales were broken."
-- remedy = "Weigh them again."
SELECT _row FROM catch"""
TOTAL = "SELECT sum(weight_kg) FROM catch"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_files_are_compared_by_their_bytes_through_links_and_with_their_companions(small):
    small.write("common/rule.sql", "one")
    small.write("data/depth.tif", "cells")
    (small.path / "sql").symlink_to("common")
    (small.path / "common" / "circle").symlink_to("../common")
    patterns = ["sql", "data/*.csv", "data/depth.tif"]
    before = states_of(small.path, patterns)
    (small.path / "data" / "tows.csv").touch()
    assert differences(before, states_of(small.path, patterns, before)) == []

    written = (small.path / "common" / "rule.sql").stat()
    small.write("common/rule.sql", "two")
    os.utime(small.path / "common" / "rule.sql", ns=(written.st_atime_ns, written.st_mtime_ns))
    small.write("data/depth.tif.aux.xml", "a missing value")
    (small.path / "data" / "strata.csv").unlink()
    changed = differences(before, states_of(small.path, patterns, before))
    assert changed == ["data/depth.tif.aux.xml", "data/strata.csv", "sql/rule.sql"]


def test_a_plugins_code_covers_its_sql_and_its_imports_but_not_its_words(install):
    site = install("ours", "import our_helper\nFILES = ['ours.sql', 'ours.html']")
    for name in ("our_helper.py", "ours.sql", "ours.html"):
        (site / name).write_text("1")

    def changes_with(name):
        before = software.package_code("ours")
        (site / name).write_text("22")
        return software.package_code("ours") != before

    assert changes_with("our_helper.py")
    assert changes_with("ours.sql")
    assert not changes_with("ours.html")


def test_words_rerun_nothing_and_a_new_library_reruns_everything(survey, monkeypatch, caplog):
    caplog.set_level("INFO", "tope")
    [page] = survey.project.report(*REPORT).files
    [drawing] = survey.path.glob(".tope/**/*.svg")
    drawing.write_bytes(b"")
    survey.write("text/summary.md", "Other words.")
    survey.project.report(*REPORT)
    assert "Other words." in page.read_text() and drawing.stat().st_size
    assert caplog.text.count("Ran survey_biomass") == 1

    upgraded = software.libraries() | {"scipy": "99"}
    monkeypatch.setattr(software, "libraries", lambda: upgraded)
    assert survey.project.load() is True
    assert survey.rows("FROM result.value") == []
    survey.project.run("survey_biomass", "SCH")
    assert caplog.text.count("Ran survey_biomass") == 2


def test_an_edited_result_is_not_taken_from_the_cache(tmp_path):
    cache.save(Result({"kg": Value(250.0)}), tmp_path / "run")
    assert cache.load(tmp_path / "run").values["kg"].estimate == 250
    file = tmp_path / "run" / "result.json"
    file.write_text(file.read_text().replace("250", "950"))
    assert cache.load(tmp_path / "run") is None


@pytest.mark.parametrize("harm", ["edited", "cut short"])
def test_a_harmed_warehouse_is_named_kept_aside_and_rebuilt(loaded, cli, harm):
    warehouse = loaded.path / "warehouse.duckdb"
    assert cli("-C", loaded.path, "check")[:2] == (0, "warehouse: sound.\n")
    if harm == "edited":
        with duckdb.connect(warehouse) as other:
            other.execute("UPDATE catch SET weight_kg = 10 * weight_kg")
    else:
        os.truncate(warehouse, warehouse.stat().st_size // 2)
    before = contents(loaded.path)
    status, verdict, _ = cli("-C", loaded.path, "check")
    assert status == 1
    assert "main.catch" in verdict or "damaged" in verdict
    assert contents(loaded.path) == before

    assert loaded.project.load() is True
    assert loaded.rows(TOTAL) == [(53,)]
    [kept] = loaded.path.glob("kept/*/warehouse.duckdb")
    assert kept.read_bytes() == before[warehouse]


def test_a_query_says_when_the_extracts_are_newer(loaded, cli):
    assert cli("-C", loaded.path, "sql", TOTAL)[2] == ""
    loaded.append("data/catches.csv", "3,SCH,1\n")
    status, rows, caution = cli("-C", loaded.path, "sql", TOTAL)
    assert status == 0
    assert "53" in rows
    assert "newer than the warehouse: data/catches.csv" in caution


def test_a_rule_cannot_read_a_file_that_tope_does_not_watch(small):
    small.write("factor.csv", "factor\n2\n")
    small.write(
        "sql/rules/scaled.sql", RULE.format(f"(FROM read_csv('{small.path / 'factor.csv'}'))")
    )
    assert "Make it a source" in small.refusal()


def test_a_load_does_not_go_on_without_a_broken_plugins_rule(loaded, install):
    install("institute", "import no_such_library\ndef register_rules(): ...")
    assert "The plugin institute is broken" in loaded.refusal()


def test_an_edition_holds_outside_extracts_and_names_what_it_has_lost(survey, tmp_path, cli):
    outside = (survey.path / "data" / "catches.csv").rename(survey.path.parent / "catches.csv")
    survey.replace("tope.toml", "data/catches.csv", "../*.csv")
    survey.project.report(*REPORT, edition="2020")
    with pytest.raises(tope.InputError, match=r"frozen without out/survey-SCH\.docx"):
        survey.project.report("survey", "SCH", "docx", edition="2020")
    assert [verdict.faults for verdict in survey.project.check()] == [[], []]
    outside.write_text(outside.read_text().replace("1,SCH,10", "1,SCH,900"))

    edition = survey.path / "editions" / "2020"
    unfrozen = shutil.ignore_patterns("edition.json", "*.duckdb")
    again = shutil.copytree(edition, tmp_path / "again", ignore=unfrozen)
    values = tope.open(again).run("survey_biomass", "SCH").values
    assert values["biomass.Rise.2020"].estimate == approx(240)
    for folder in (again, edition):
        (folder / "outside" / "up" / "catches.csv").unlink()
    with pytest.raises(tope.InputError, match=r"outside/up/catches\.csv is missing"):
        tope.open(again).load()
    status, verdict, _ = cli("-C", edition, "check")
    assert (status, verdict) == (1, "edition 2020: outside/up/catches.csv is missing.\n")


def test_no_edition_is_frozen_if_an_extract_changes_meanwhile(survey, monkeypatch):
    def store_then_edit(*arguments):
        store_runs(*arguments)
        survey.replace("data/catches.csv", "1,SCH,10", "1,SCH,90")

    store_runs = runner.store_runs
    monkeypatch.setattr(runner, "store_runs", store_then_edit)
    with pytest.raises(tope.InputError, match=r"data/catches\.csv changed while"):
        survey.project.report(*REPORT, edition="2020")
    assert not (survey.path / "editions").exists()


def test_a_withheld_value_shows_as_withheld_in_every_command(survey, cli):
    survey.project.report(*REPORT, edition="2020")
    survey.write("sql/checks/scales.sql", BROKEN_SCALES)
    status, _, summary = cli(
        "-C", survey.path, "report", "survey", "--species", "SCH", "--format", "html"
    )
    assert status == 0
    assert "Withheld in survey_biomass.SCH" in summary
    assert "Weigh them again." in summary
    for command in (
        ["run", "survey_biomass", "--species", "SCH"],
        ["trace", "biomass.Rise.2020"],
        ["trace", "survey_biomass.SCH"],
        ["diff", "2020"],
    ):
        said = "".join(cli("-C", survey.path, *command)[1:])
        assert "withheld" in said.lower() and "The scales were broken." in said, command
        assert command[0] == "diff" or "Weigh them again." in said
    counts = json.loads(cli("-C", survey.path, "diff", "2020", "--json")[1])["values"]
    assert (counts["withheld"]["estimate"], counts["removed"]["estimate"]) == (1, 0)


def test_a_species_file_that_matches_no_fish_is_refused(small):
    small.write("species/SND.toml", 'code = "SND."')
    assert "species/SND.toml has the code 'SND.', which no source has" in small.refusal()


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("analyses/growht.html", "", "analyses/growth.html"),
        ("styles.css", "", "style.css"),
        (
            "assessment/report.html",
            '{% extends "paper.html" %}{% block sumary %}{% endblock %}',
            "block 'sumary'",
        ),
    ],
)
def test_a_template_that_replaces_nothing_is_refused(small, name, text, words):
    small.write("templates/analyses/growth.html", '{% include "ours/part.html" %}')
    small.write("templates/ours/part.html", "")
    check_overrides(small.path, Registry())
    small.write(f"templates/{name}", text)
    with pytest.raises(tope.InputError, match=words):
        check_overrides(small.path, Registry())


def test_a_folders_name_is_no_pattern(survey):
    project = tope.open(survey.path.rename(survey.path.with_name("final? [2]*")))
    project.run("survey_biomass", "SCH")
    assert project.sql("FROM result.survey_biomass__series").estimate.tolist() == approx([240])


def test_ctrl_c_ends_with_a_sentence_even_if_a_library_makes_an_error_of_it(cli, monkeypatch):
    def load(options):
        """Interrupted."""
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise RuntimeError("Query interrupted") from None

    monkeypatch.setattr(commands, "load", load)
    before = signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # a background job starts by ignoring it
    try:
        status, _, message = cli("load")
    finally:
        signal.signal(signal.SIGINT, before)
    assert status == 130
    assert message.startswith("Stopped by Ctrl-C.")


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot hold a signal back")
def test_the_pools_workers_leave_ctrl_c_to_the_command():
    script = """import functools, signal
from tope.plugins.engine.executor import Executor
held = functools.partial(signal.pthread_sigmask, signal.SIG_BLOCK, [])
in_workers = [signal.SIGINT in mask for _, mask in Executor().each(enumerate([held, held]))]
print(in_workers, signal.SIGINT in held())"""
    two_workers = os.environ | {"TOPE_WORKERS": "2"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=two_workers, text=True)
    assert printed == "[True, True] False\n"
