"""`tope new analysis`: an installable package with one analysis, its words and its test."""

import keyword
import re
from pathlib import Path
from string import Template
from typing import Any

import tomlkit

from tope.settings.planner import Planner
from tope.warehouse.errors import InputError

PATTERNS = Path(__file__).parent / "analysis"


def new_analysis(parent: Path, name: str) -> Path:
    if keyword.iskeyword(name) or not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name):
        raise InputError(
            f"'{name}' cannot name an analysis. "
            "Use small letters, digits and underscores, as in mean_size."
        )
    if name in Planner(parent).registry.analyses:
        raise InputError(f"There is already an analysis called {name}. Choose another name.")
    folder = parent / f"tope-{name.replace('_', '-')}"
    if folder.exists():
        raise InputError(f"{folder} already exists. Choose another name, or move it away first.")

    package = f"tope_{name}"
    title = name.replace("_", " ").capitalize()
    blanks = {
        "name": name,
        "package": package,
        "title": title,
        "class": name.title().replace("_", "") + "Analysis",
    }
    files = {
        "pyproject.toml": _pyproject(name, folder.name, package, title),
        f"{package}/__init__.py": _filled("module", blanks),
        f"{package}/queries/{name}/tows.sql": _filled("tows", blanks),
        f"{package}/words.html": _filled("words", blanks),
        f"tests/test_{name}.py": _filled("test", blanks),
    }
    for file, text in files.items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_text(text, encoding="utf-8")
    return folder


def _pattern(name: str) -> str:
    return (PATTERNS / f"{name}.txt").read_text(encoding="utf-8")


def _filled(pattern: str, blanks: dict[str, str]) -> str:
    return Template(_pattern(pattern)).safe_substitute(blanks)


def _pyproject(name: str, distribution: str, package: str, title: str) -> str:
    document: Any = tomlkit.parse(_pattern("project"))
    project = document["project"]
    project["name"] = distribution
    project["description"] = f"{title}, an analysis for tope"
    project["entry-points"]["tope"][name] = package
    document["tool"]["setuptools"]["packages"] = [package]
    return document.as_string()
