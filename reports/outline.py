"""A report template is a folder with an `outline.toml` and a `report.html`. A project's folders come before tope's."""

from pathlib import Path
from typing import Literal

import tope.templates
from tope.warehouse.settings import Settings, checked, read_toml

TEMPLATES = Path(tope.templates.__file__).parent


class Outline(Settings):
    description: str
    title: str
    each: Literal["stock", "project", "warehouse"] = "stock"  # a document covers one stock, several, or none
    analyses: list[str] = []
    together: list[str] = []  # analyses that are run once, of all the document's stocks as a group
    layers: list[str] = []  # analyses whose predictions are written as GeoTIFF and GeoPackage


def template_folders(root: Path | None) -> list[Path]:
    return [root / "templates", TEMPLATES] if root else [TEMPLATES]


def outlines(root: Path | None) -> dict[str, Outline]:
    files = [file for folder in reversed(template_folders(root)) for file in sorted(folder.glob("*/outline.toml"))]
    return {file.parent.name: checked(Outline, read_toml(file), file) for file in files}
