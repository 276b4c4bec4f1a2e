"""What `tope new` writes works as it is."""

import json
import re
import subprocess
import sys
import tomllib

import pytest
from pytest import approx

TITLE = "Mean catch (kg/km²)"
FISH_COLUMNS = """species_code = { value = "SPD" }
sex = "sex"
length_cm = "cm"
stage = "stage"
length_measure = { value = "total" }"""


def test_a_new_species_lists_its_stages_and_needs_only_their_meaning(small, cli):
    fish = "sex,cm,stage\n"
    for n in range(40):
        stage = "B" if n + 4 * (n % 3) > 24 else "A"  # the stages overlap in length
        fish += f"F,{50 + n},{stage}\n"
    small.add_source("fish", "fish", fish, FISH_COLUMNS)
    assert cli("-C", small.path, "new", "species", "spd")[0] == 0
    text = (small.path / "species" / "SPD.toml").read_text()
    assert 'found: "A" (21 fish), "B" (19 fish)' in text
    assert tomllib.loads(text) == {"code": "SPD", "length_measure": "total"}
    assert "which stages are mature" in small.project.run("maturity", "SPD").reason

    text = re.sub(r"^# (?=\[|\w+ = )", "", text, flags=re.MULTILINE)
    text = text.replace('source = ""', 'source = "the survey manual"')
    text = text.replace("immature = [], mature = []", 'immature = ["A"], mature = ["B"]')
    small.write("species/SPD.toml", text)
    assert 68 < small.project.run("maturity", "SPD").values["l50.F"].estimate < 73
    assert "already exists" in cli("-C", small.path, "new", "species", "SPD")[2]


@pytest.fixture
def package(cli, tmp_path, monkeypatch):
    """A new analysis, unchanged, and installed as pip would install it."""
    assert cli("-C", tmp_path, "new", "analysis", "mean_catch")[0] == 0
    folder = tmp_path / "tope-mean-catch"
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    [(name, module)] = project["entry-points"]["tope"].items()
    record = folder / "tope_mean_catch-1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Name: {project['name']}\nVersion: 1\n")
    (record / "entry_points.txt").write_text(f"[tope]\n{name} = {module}\n")
    monkeypatch.syspath_prepend(folder)
    yield folder
    sys.modules.pop(module, None)


def add_year(project, year, catch_kg):
    """Four tows of 0.1 km², of which the first and third catch this much."""
    for number, stratum in enumerate("AABB"):
        tow = f"{year}-{number}"
        project.append("data/tows.csv", f"{tow},{year}-01-0{number + 5},{stratum},-43.1,179.5,10\n")
        if number % 2 == 0:
            project.append("data/catches.csv", f"{tow},SCH,{catch_kg}\n")


@pytest.fixture
def joined(survey, package):
    """The small project, whose quick report has the new analysis."""
    survey.replace("templates/survey/outline.toml", "survey_biomass", "mean_catch")
    return survey


def test_a_new_analysis_passes_its_own_tests(package):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:xdist", "-p", "no:hypothesispytest"]
    subprocess.run(command, cwd=package, check=True)


def test_a_name_that_python_could_not_import_is_refused(cli, tmp_path):
    assert cli("-C", tmp_path, "new", "analysis", "Mean Catch")[0] == 2


def test_it_joins_the_assessment_and_publishes_its_table(loaded, package):
    written = loaded.project.report("assessment", "SCH", "html")
    assert written.failures == []
    assert re.search(r"catch rates rest on <span[^>]*>4\stows", written.files[0].read_text())
    # The tows' rates are 100, 300, 0 and 40 kg/km².
    series = loaded.rows("SELECT survey, year, estimate, se FROM result.mean_catch__series")
    assert series == [("Rise", 2020, approx(110), approx(66.583, abs=0.001))]
    assert loaded.project.dictionary("result.mean_catch__series").description.all()


def test_its_index_is_bridged_between_editions(joined, cli):
    joined.project.report("survey", "SCH", "html", edition="2020")
    joined.replace("data/catches.csv", "1,SCH,10", "1,SCH,14")  # +40 kg/km² in one of four tows
    add_year(joined, 2021, catch_kg=16)
    changes = json.loads(cli("-C", joined.path, "diff", "2020", "--json")[1])
    columns = ("series", "year", "old", "revised_data", "new_data", "new")
    bridge = [[row[column] for column in columns] for row in changes["tables"]["bridge"]]
    assert bridge == [
        approx([TITLE, 2020, 110, 10, 0, 120]),
        approx([TITLE, 2021, None, 0, 80, 80]),
    ]
    assert changes["notes"] == []


def test_its_index_has_a_retrospective_and_is_not_rescaled(joined):
    add_year(joined, 2021, catch_kg=16)
    [page] = joined.project.report("survey", "SCH", "html", through=2020).files
    assert "Mohn’s rho" in page.read_text()
    assert "relative index" not in page.read_text()
    [steps] = page.with_name(f"{page.stem}-data").glob("*-steps.csv")
    assert f"To 2020,SCH,{TITLE},2020,110" in steps.read_text()


def test_its_index_gives_reference_points(loaded, package):
    for year, catch_kg in {2021: 16, 2022: 14, 2023: 11}.items():
        add_year(loaded, year, catch_kg)
    settings = """
        [analyses.reference_points]
        index = "mean_catch"
        reference_period = [2020, 2021]
        source = "A test"
    """
    loaded.append("tope.toml", settings)
    result = loaded.project.run("reference_points", "SCH")
    assert result.status == "ok", result.reason
    target = (110 * 80) ** 0.5
    assert result.values["biomass_over_target"].estimate == approx(55 / target)
