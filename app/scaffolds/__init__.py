"""`tope new`: a species file filled in from the warehouse, or an installable package with one analysis."""

import json
import keyword
import re
from pathlib import Path
from string import Template

from tope.plugins.engine.cache import file_name
from tope.settings.planner import Planner
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.schema import script
from tope.warehouse.store import Store

MARGIN = 1.5  # the suggested ranges reach this factor beyond nearly all the fish seen


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def new_species(planner: Planner, store: Store, code: str) -> Path:
    code = code.upper()
    file = planner.species_files.get(code) or planner.root / "species" / f"{file_name(code)}.toml"
    if file.exists():
        raise InputError(f"species/{file.name} already exists. Edit it, or move it away first.")
    with store.connect() as connection:
        known = [row[1] for row in connection.execute(script("stocks")).fetchall() if row[2]]
        if code not in known:
            raise InputError(f"The warehouse has no data for '{code}'. {nearest(code, known)}")
        cursor = connection.execute(script("species_found"), {"species": code})
        found = dict(zip([column[0] for column in cursor.description], cursor.fetchall()[0], strict=True))

    lines = [f"code = {_toml(code)}"]
    for key in ("name", "scientific_name", "length_measure"):
        lines.append(f"{key} = {_toml(found[key])}" if found[key] else f'# {key} = ""')
    limits = {"min_length_cm": 1 / MARGIN, "max_length_cm": MARGIN, "max_weight_kg": MARGIN**3, "max_age_years": MARGIN}
    ranges = [f"# {key} = {float(f'{found[key] * factor:.2g}'):g}" for key, factor in limits.items() if found[key]]
    if ranges:
        lines += [
            "",
            "# Grooming flags fish beyond these limits. They are guesses from the data, so check them before use.",
        ]
        lines += ["# [ranges]", *ranges]
    if found["stages"]:
        lines += [
            "",
            "# Which stages are mature is a judgement. Move each stage into a list, give a source, and remove the #.",
        ]
        lines += ["# [maturity]", '# source = ""']
        for sex in "FM":
            if stages := [f"{_toml(s['stage'])} ({s['n']:,} fish)" for s in found["stages"] if s["sex"] == sex]:
                lines += [f"# {sex} = {{ immature = [], mature = [] }}  # found: {', '.join(stages)}"]
    file.parent.mkdir(exist_ok=True)
    file.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return file


def new_analysis(parent: Path, name: str) -> Path:
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or keyword.iskeyword(name):
        raise InputError(
            f"'{name}' cannot name an analysis. Use small letters, digits and underscores, as in mean_size."
        )
    if name in Planner(parent).registry.analyses:
        raise InputError(f"There is already an analysis called {name}. Choose another name.")
    folder = parent / f"tope-{name.replace('_', '-')}"
    if folder.exists():
        raise InputError(f"{folder} already exists. Choose another name, or move it away first.")
    words = {"name": name, "distribution": folder.name, "package": f"tope_{name}"}
    words |= {"class": name.title().replace("_", "") + "Analysis", "title": name.replace("_", " ").capitalize()}
    places = {
        "project": "pyproject.toml",
        "module": f"tope_{name}/__init__.py",
        "words": f"tope_{name}/words.html",
        "test": f"tests/test_{name}.py",
    }
    for source, target in places.items():
        text = (Path(__file__).parent / "analysis" / f"{source}.txt").read_text(encoding="utf-8")
        (folder / target).parent.mkdir(parents=True, exist_ok=True)
        (folder / target).write_text(Template(text).safe_substitute(words), encoding="utf-8")
    return folder
