"""An undocumented command, key, setting, hook, table or view fails here, and so does a broken link or example."""

import argparse
import re
from pathlib import Path

import pytest
from pydantic import BaseModel

from tope import cli, config
from tope.plugins import Species, Stock
from tope.plugins.engine import hooks, stock
from tope.plugins.engine.registry import Registry
from tope.reports import outline, prose
from tope.warehouse import plan, rules
from tope.warehouse.schema import SQL, tables

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
    *sorted(ROOT.glob("examples/*/README.md")),
]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def undocumented(names):
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", MANUAL, flags=re.DOTALL))
    return sorted(set(names) - set(re.findall(r"[\w-]+", code)))


def examples(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```",
        (ROOT / "docs" / page).read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )


def test_commands_and_flags():
    [commands] = [
        action.choices
        for action in cli.parser()._actions
        if isinstance(action, argparse._SubParsersAction)
    ]
    flags = {
        flag
        for command in commands.values()
        for action in command._actions
        for flag in action.option_strings
    }
    assert undocumented({*commands, *flags} - {"-h", "--help"}) == []


def test_keys_and_settings():
    defined = [
        item
        for module in (config, outline, plan, prose, rules, stock)
        for item in vars(module).values()
        if isinstance(item, type)
    ]
    analyses = Registry().analyses
    models = [item for item in [*defined, *analyses.values()] if issubclass(item, BaseModel)]
    assert (
        undocumented(
            {*analyses, *(key for model in models for key in model.model_fields)} - {"query"}
        )
        == []
    )


def test_hooks_tables_and_views():
    views = [path.stem for path in (SQL / "views").glob("*.sql")]
    hook_names = [name for name in vars(hooks) if name.startswith("register_")]
    assert undocumented([*hook_names, *tables(), *tables("reference"), *views]) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [
        page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme
    ] == []


def test_the_example_analysis_runs(demo):
    names = {}
    exec(examples("plugins.md", "python")[0], names)
    analysis = names["Largest"]()
    fish = demo.sql(analysis.queries["fish"], {"stock": "ETL"})
    assert (
        45 < analysis.run(Stock("ETL", Species(code="ETL")), fish).values["length"].estimate <= 60
    )
