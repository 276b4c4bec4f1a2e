"""The HTML report in a real browser."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

NAME = '<img src=x onerror="document.title=1"> {{ 7 * 7 }} </template></pre>'


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_the_page_stands_alone_shows_text_as_text_and_traces_a_number_on_a_click(small):
    small.write("species/SCH.toml", f"code = 'SCH'\nname = '{NAME}'")
    small.replace("tope.toml", '"Rise"', f"'{NAME}'")
    [file] = small.project.report("assessment", "SCH", "html").files
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        fetched, errors = [], []
        page.on("request", lambda request: fetched.append(request.url))
        page.on("pageerror", errors.append)
        page.goto(file.as_uri())

        assert [url for url in fetched if not url.startswith("data:")] == [file.as_uri()]
        assert page.title() == f"Assessment of {NAME}"
        widths = page.eval_on_selector_all("img", "images => images.map(img => img.naturalWidth)")
        assert len(widths) > 2
        assert min(widths) > 0
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        page.click("nav >> text=Results")
        assert page.evaluate("location.hash") == "#results"
        download = file.parent / page.get_attribute(".downloads a", "href")
        assert download.read_text().startswith("survey,")

        page.click('.traced[data-run="survey_biomass.SCH"]')
        trace = page.inner_text("dialog[open]")
        assert f"biomass.{NAME}.2020 = 240" in trace
        assert "FROM catch_rate" in trace
        assert "data/tows.csv: 4 of the rows" in trace
        page.click("dialog button")
        assert not page.is_visible("dialog")
        assert errors == []
