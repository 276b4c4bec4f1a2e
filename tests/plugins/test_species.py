import pytest

from tope.plugins.engine.registry import Registry
from tope.reports.citations import Bibliography
from tope.settings.planner import Planner

SHARKS = ["BSH", "CSQ", "CYO", "CYP", "ETB", "ETL", "PLS", "SCH", "SND"]


@pytest.mark.parametrize("code", SHARKS)
def test_each_shark_has_a_key_and_published_values_with_sources(code):
    registry = Registry()
    species = registry.species[f"nz:{code}"]
    assert (species.maturity.F.mature, species.maturity.M.mature) == (["3", "4", "5", "6"], ["3"])
    sources = {species.maturity.source, *(study.source for study in species.published)}
    assert species.published
    assert sources <= Bibliography(registry.references).entries.keys()
    for study in species.published:
        for length in study.l50_cm.values():
            assert species.ranges.min_length_cm < length < species.ranges.max_length_cm


def test_a_plugin_applies_only_in_a_system_that_it_has_a_code_in(small):
    assert Planner(small.path).species["BSH"].name == "seal shark"
    small.replace("tope.toml", '"nz"', '"fao"')
    at_fao = Planner(small.path).species
    assert ("BSH" in at_fao, at_fao["SCK"].name) == (False, "seal shark")
    small.replace("tope.toml", 'code_system = "fao"', "")
    assert Planner(small.path).species == {}


def test_a_projects_file_changes_only_what_it_names(small):
    small.write(
        "species/mine.toml", 'code = "SCH"\nname = "tope"\n[analyses.growth]\nmin_fish = 40'
    )
    planner = Planner(small.path)
    assert (planner.species["SCH"].name, planner.species["SCH"].scientific_name) == (
        "tope",
        "Galeorhinus galeus",
    )
    assert planner.analysis("growth", planner.stock("SCH", "SCH")).min_fish == 40


def test_a_stage_cannot_be_both_immature_and_mature(small):
    small.write(
        "species/mine.toml",
        'code = "X"\n[maturity]\nsource = "me"\nF = { immature = [1, 2], mature = [2, 3] }',
    )
    assert "mine.toml, line 4, maturity.F.mature: The stage 2 is listed twice" in small.refusal()
