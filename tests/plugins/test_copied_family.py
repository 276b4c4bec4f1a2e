"""A family that is copied out of tope, and installed as a package, writes the same report."""

import shutil

import pytest
from lxml import html

import tope
from tope.plugins.engine import registry


def report_of(folder, report, species):
    project = tope.open(folder)
    written = project.report(report, species, "html")
    assert written.failures == []
    page = html.parse(written.files[0]).find(".//main")
    values = project.sql("FROM result.value ORDER BY ALL")
    return html.tostring(page), values


REPORTS = {"survey": ("synopsis", "survey_biomass"), "biology": ("biology", "maturity")}


@pytest.mark.parametrize("family", REPORTS)
def test_the_report_is_the_same(stored, repository, tmp_path, monkeypatch, family):
    report, analysis = REPORTS[family]
    shutil.rmtree(stored / "text")  # it is written for another report
    elsewhere = shutil.copytree(stored, tmp_path / "elsewhere")
    page, values = report_of(stored, report, "SCH")
    assert (values.run == f"{analysis}.SCH").any()

    site, package = tmp_path / "site", f"moved_{family}"
    shutil.copytree(repository / "plugins" / "builtin" / family, site / package)
    about = site / f"{package}-1.dist-info"
    about.mkdir()
    (about / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
    (about / "entry_points.txt").write_text(f"[tope]\n{package} = {package}\n")
    monkeypatch.syspath_prepend(site)
    others = [one for one in registry.built_in_plugins() if not one.__name__.endswith(family)]
    monkeypatch.setattr(registry, "built_in_plugins", lambda: others)

    assert registry.Registry().analyses[analysis].__module__.startswith(package)
    moved_page, moved_values = report_of(elsewhere, report, "SCH")
    assert moved_values.equals(values)
    assert moved_page == page
