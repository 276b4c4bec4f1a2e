import re
import subprocess
import sys
import tomllib


def test_a_new_species_lists_its_stages_and_needs_only_their_meaning(small, cli):
    fish = "".join(f"F,{50 + n},{'AB'[(n + n % 3 * 4) > 24]}\n" for n in range(40))
    columns = 'species_code = { value = "SPD" }\nsex = "sex"\nlength_cm = "cm"\n'
    columns += 'stage = "stage"\nlength_measure = { value = "total" }'
    small.add_source("fish", "fish", "sex,cm,stage\n" + fish, columns)
    assert cli("-C", small.path, "new", "species", "spd")[0] == 0
    text = (small.path / "species" / "SPD.toml").read_text()
    assert 'found: "A" (21 fish), "B" (19 fish)' in text
    assert tomllib.loads(text) == {"code": "SPD", "length_measure": "total"}
    assert "which stages are mature" in small.project.run("maturity", "SPD").reason

    text = re.sub(r"^# (?=\[|\w+ = )", "", text, flags=re.MULTILINE).replace(
        'source = ""', 'source = "the survey manual"'
    )
    small.write("species/SPD.toml", text.replace("immature = [], mature = []", 'immature = ["A"], mature = ["B"]'))
    assert 68 < small.project.run("maturity", "SPD").values["l50.F"].estimate < 73
    assert "already exists" in cli("-C", small.path, "new", "species", "SPD")[2]


def test_a_new_analysis_passes_its_test_and_joins_the_assessment(loaded, cli, tmp_path, monkeypatch):
    assert cli("-C", tmp_path, "new", "analysis", "mean_catch")[0] == 0
    package = tmp_path / "tope-mean-catch"
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:xdist", "-p", "no:hypothesispytest"], cwd=package, check=True
    )

    [(name, module)] = tomllib.loads((package / "pyproject.toml").read_text())["project"]["entry-points"][
        "tope"
    ].items()
    (package / "tope_mean_catch-1.dist-info").mkdir()
    (package / "tope_mean_catch-1.dist-info" / "METADATA").write_text("Name: tope-mean-catch\nVersion: 1\n")
    (package / "tope_mean_catch-1.dist-info" / "entry_points.txt").write_text(f"[tope]\n{name} = {module}\n")
    monkeypatch.syspath_prepend(package)
    written = loaded.project.report("assessment", "SCH", "html")
    assert written.failures == []
    assert re.search(r"The mean catch was <span[^>]*>16\skg", written.files[0].read_text())
    assert cli("-C", tmp_path, "new", "analysis", "Mean Catch")[0] == 2
