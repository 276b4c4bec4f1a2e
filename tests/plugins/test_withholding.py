"""What a failed check spoils is kept out of everything, seen through a plugin that is anyone's."""

import json
import re

import pytest

PLUGIN = """
from pathlib import Path
import pandas as pd
from tope.plugins import Analysis, Check, Figure, Result, Setting, Shows, Value, hookimpl

HERE = Path(__file__).parent

def line(sheet, table):
    sheet.subplots().plot(table.kg)

class Yearly(Analysis):
    name, title, template = "yearly", "Yearly", HERE / "yearly.html"
    queries = {"catches": "SELECT weight_kg FROM catch WHERE species_code = $species"}
    scope: str = Setting("year", "What the check spoils.")

    def run(self, stock, catches):
        series = pd.DataFrame({"year": [2020, 2021], "kg": [1111.0, 7777.0], "tows": [4, 5]})
        values = {"kg.2020": Value(1111.0, "kg"), "kg.2021": Value(7777.0, "kg")}
        values["total"] = Value(8888.0, "kg")
        checks = {
            "year": Check("scales.2021", False, "The scales broke.", "withhold",
                          "kg.2021", "Mend them.", True),
            "unstated": Check("scales", False, "The scales broke."),
            "nothing": Check("scales", False, "The scales creaked.", "warning"),
        }
        return Result(
            values,
            {"series": series, "copy": series},
            [checks[self.scope]],
            {name: Figure(line, name, "The catch.", "A line.") for name in ("series", "copy")},
            ["The most was 7777 kg."] if self.scope == "unstated" else [],
            shows={"series": Shows("kg.{year}", "kg")},
            rests_on={"total": ["kg.*"]},
        )

class Later(Analysis):
    name, title, needs = "later", "Later", ("yearly",)

    def run(self, stock, yearly):
        return Result({"twice": Value(2 * yearly.values["total"].estimate)})

@hookimpl
def register_analyses():
    return [Yearly, Later]

@hookimpl
def register_checks():
    return [HERE / "heavy.sql"]
"""
HEAVY = """-- table = "catch"
-- spoils = "catch.weight_kg"
-- reason = "A catch is heavier than the scales can weigh."
-- remedy = "Look at the deck log."
SELECT _row, species_code FROM catch WHERE weight_kg > 100
"""


@pytest.fixture
def folder(small, install):
    site = install("yearly", PLUGIN)
    (site / "heavy.sql").write_text(HEAVY)
    (site / "yearly.html").write_text(
        "{% macro results() %}It rose to {{ values['kg.2021'] }}.{% endmacro %}"
    )
    small.write(
        "templates/short/outline.toml",
        'description = "A"\ntitle = "A"\nanalyses = ["yearly", "later"]',
    )
    small.write("templates/short/report.html", '{% extends "paper.html" %}')
    small.write(
        "text/summary.md",
        "We saw {{ yearly.kg.2021 }}, and [a rise]{if yearly.kg.2021 > yearly.kg.2020}.",
    )
    return small


def published(folder):
    """The report's words, and its data files."""
    written = folder.project.report("short", "SCH", "html")
    page = re.sub(
        r"<(style|script).*?</\1>|<[^>]*>", "", written.files[0].read_text(), flags=re.DOTALL
    )
    return page + "".join(
        file.read_text() for file in (folder.path / "out").rglob("*.csv")
    ), written.failures


def test_a_spoiled_value_is_in_no_table_figure_sentence_or_later_analysis(folder, cli):
    status, out, said = cli("-C", folder.path, "run", "yearly", "--species", "SCH", "--json")
    result = json.loads(out)
    assert status == 0 and "The scales broke. Mend them." in said
    assert {name: value["estimate"] for name, value in result["values"].items()} == {
        "kg.2020": 1111,
        "kg.2021": None,
        "total": None,
    }
    assert result["tables"] == {
        "series": [{"year": 2020, "kg": 1111, "tows": 4}, {"year": 2021, "kg": None, "tows": 5}]
    }

    text, failures = published(folder)
    assert failures == [] and not re.search(r"7,?7[78]|8,?8[89]|17,?[78]|a rise|Mend", text)
    assert (
        "We saw [withheld]" in text
        and "rests on a result that is withheld. The scales broke." in text
    )
    stored = folder.rows(
        "SELECT name, estimate, unit, withheld FROM result.value "
        "WHERE withheld IS NOT NULL ORDER BY 1"
    )
    assert stored == [
        ("kg.2021", None, "kg", "The scales broke."),
        ("total", None, "kg", "The scales broke."),
    ]
    assert "is withheld. The scales broke." in folder.project.trace("yearly.SCH.total")

    pasted = re.search(r'\[\[accept\]\].*reason = ""', said, flags=re.DOTALL)[0]
    folder.append("tope.toml", "\n" + pasted.replace('""', '"They were checked <afterwards>."'))
    text, failures = published(folder)
    assert (
        failures == []
        and "It rose to 7,7" in text
        and text.count("They were checked &lt;afterwards&gt;.") == 1
    )
    assert folder.project.run("later", "SCH").values["twice"].estimate == 17776


def test_a_failed_check_that_names_nothing_spoils_everything(folder):
    folder.append("tope.toml", '\n[analyses.yearly]\nscope = "unstated"\n')
    text, failures = published(folder)
    assert failures == ["yearly.SCH: The scales broke."] and not re.search(r"1,?11|7,?7[78]", text)
    assert folder.rows("SELECT count(*), count(estimate), count(withheld) FROM result.value") == [
        (3, 0, 3)
    ]


def test_a_plugin_s_finding_reaches_the_runs_that_read_what_it_spoils(folder):
    folder.append("tope.toml", '\n[analyses.yearly]\nscope = "nothing"\n')
    folder.replace("data/catches.csv", "2,SND,5", "2,SND,500")
    assert folder.project.run("yearly", "SCH").values["total"].estimate == 8888
    result = folder.project.run("yearly", "SND")
    assert (result.values, result.tables, result.failures) == ({}, {}, [])
    assert result.withheld["total"].reason == "A catch is heavier than the scales can weigh."
    assert "data/catches.csv, line 5" in result.checks[0].remedy
