"""A plugin that uses every hook and name in the first release's manual still works."""

import re

import tope

PLUGIN = """
from pathlib import Path
from tope.plugins import (
    Analysis, Check, Figure, FitFailed, NotEnoughData, Result, Section,
    Setting, Species, Stock, Value, hookimpl,
)

HERE = Path(__file__).parent

def histogram(sheet, fish):
    sheet.subplots().hist(fish.length_cm)

class Largest(Analysis):
    name = "largest"
    title = "The largest fish"
    reports = ("survey",)
    template = HERE / "largest.html"
    separate_by = ("sex",)
    queries = {
        "fish": "SELECT length_cm FROM stock_fish WHERE stock = $stock AND length_cm > $above_cm"
    }
    above_cm: float = Setting(0, "Shortest fish.", ge=0)

    def run(self, stock, fish):
        if fish.empty:
            raise NotEnoughData("No fish was measured.")
        self.seed(stock)
        return Result(
            values={"length": Value(fish.length_cm.max(), "cm")},
            tables={"fish": fish},
            checks=[
                Check("many", False, "Few were measured.", "warning"),
                Check("sound", True, "Unsound.", "error"),
            ],
            figures={"lengths": Figure(histogram, ("fish",), "Lengths of fish.", "A histogram.")},
            notes=["Nothing was left out."],
        )

class Relative(Analysis):
    name, title, needs = "relative", "Relative", ("largest", "maturity")

    def run(self, stock, largest, maturity):
        ratio = maturity.values["l50.F"].estimate / largest.values["length"].estimate
        return Result({"ratio": Value(ratio)})

@hookimpl
def register_analyses():
    return [Largest, Relative]

@hookimpl
def register_species():
    return [Species(code="SPD", code_system="nz", name="spiny dogfish")]

@hookimpl
def register_rules():
    return [HERE / "no_depth.sql"]

@hookimpl
def register_formats():
    return [HERE / "limits.toml"]

@hookimpl
def register_sections():
    return [Section("outlook", HERE / "outlook.html", ("survey",), ("relative",))]

@hookimpl
def register_references():
    return [HERE / "ours.bib"]
"""
FILES = {
    "largest.html": """
{% macro summary() %}The largest {{ species.label }} was {{ values.length|point }}.{% endmacro %}
{% macro methods() %}
  We followed {{ cite_in_text("ours") }} above {{ settings.above_cm }} cm.
{% endmacro %}
{% macro results() %}
  {{ tables.fish|length|counted("length") }}. {{ figure(run, "lengths") }}
{% endmacro %}""",
    "outlook.html": '{{ heading(1, "outlook", "Outlook") }} '
    "{{ runs.relative.result.values.ratio.estimate|percent }}.",
    "no_depth.sql": '-- table = "event"\n-- action = "correct"\n-- reason = "All were at 500 m."\n'
    "SELECT _row, 500 AS depth_m FROM event",
    "limits.toml": 'table = "tacc"\ncolumns = { species_code = "sp", year = "yr", tacc_t = "t" }',
    "ours.bib": "@misc{ours, author = {{The Project}}, title = {Large fish}, year = {2020}}",
}


def test_a_plugin_from_the_first_manual(stored, install):
    site = install("largest", PLUGIN)
    for name, text in FILES.items():
        (site / name).write_text(text)
    (stored / "data" / "limits.csv").write_text("sp,yr,t\nSCH,2022,30\n")
    with (stored / "tope.toml").open("a") as settings:
        settings.write('\n[sources.limits]\nfile = "data/limits.csv"\nformat = "limits"\n')

    project = tope.open(stored)
    written = project.report("survey", species="SCH", formats="html")
    [page] = [file.read_text(encoding="utf-8") for file in written.files if file.suffix == ".html"]
    words = " ".join(re.sub(r"<[^>]*>", "", page).split())
    assert written.failures == []
    said = [
        "The largest school shark was 170 cm",
        "105 lengths",
        "Few were measured.",
        "Outlook 75%",
        "Large fish",
    ]
    assert [sentence for sentence in said if sentence not in words] == []
    facts = """SELECT min(depth_m), min(tacc_t), min(name)
               FROM event, tacc, species WHERE species.species_code = 'SPD'"""
    assert project.sql(facts).to_numpy().tolist() == [[500, 30, "spiny dogfish"]]
