"""`tope new species`: a TOML file with what the warehouse holds, and each judgement left open."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from tope.files.toml import remark, suggestion
from tope.load.stocks import codes_with_data
from tope.plugins.engine.cache import file_name
from tope.settings.planner import Planner
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.schema import script
from tope.warehouse.store import Store

MARGIN = 1.5  # the suggested ranges reach this factor beyond nearly all the fish seen


@dataclass(frozen=True)
class SpeciesInData:
    """The limits take in nearly all its fish. Each of `stages` has a `sex`, `stage` and `n`."""

    name: str | None
    scientific_name: str | None
    length_measure: str | None
    min_length_cm: float | None
    max_length_cm: float | None
    max_weight_kg: float | None
    max_age_years: float | None
    stages: list[dict[str, Any]] | None


def new_species(planner: Planner, store: Store, code: str) -> Path:
    code = code.upper()
    file = planner.species_files.get(code) or planner.root / "species" / f"{file_name(code)}.toml"
    if file.exists():
        raise InputError(f"species/{file.name} already exists. Edit it, or move it away first.")
    species = _species_in_data(store, code)

    document = tomlkit.document()
    document["code"] = code
    for key in ("name", "scientific_name", "length_measure"):
        if getattr(species, key):
            document[key] = getattr(species, key)
        else:
            document.add(suggestion(key, ""))
    for line in [*_ranges(species), *_maturity(species)]:
        document.add(line)
    file.parent.mkdir(exist_ok=True)
    file.write_text(document.as_string(), encoding="utf-8")
    return file


def _species_in_data(store: Store, code: str) -> SpeciesInData:
    with store.connect() as connection:
        codes = codes_with_data(connection)
        if code not in codes:
            raise InputError(f"The warehouse has no data for '{code}'. {nearest(code, codes)}")
        cursor = connection.execute(script("species_found"), {"species": code})
        names = [column[0] for column in cursor.description]
        [row] = cursor.fetchall()
    return SpeciesInData(**dict(zip(names, row, strict=True)))


def _ranges(species: SpeciesInData) -> list[Any]:
    margins = {
        "min_length_cm": 1 / MARGIN,
        "max_length_cm": MARGIN,
        "max_weight_kg": MARGIN**3,
        "max_age_years": MARGIN,
    }
    limits = []
    for key, margin in margins.items():
        seen = getattr(species, key)
        if seen:
            limits.append(suggestion(key, _to_two_figures(seen * margin)))
    if not limits:
        return []
    advice = (
        "Grooming flags fish beyond these limits. "
        "They are guesses from the data, so check them before use."
    )
    return [tomlkit.nl(), remark(advice), remark("[ranges]"), *limits]


def _to_two_figures(number: float) -> float:
    rounded = float(f"{number:.2g}")
    return int(rounded) if rounded.is_integer() else rounded


def _maturity(species: SpeciesInData) -> list[Any]:
    if not species.stages:
        return []
    advice = (
        "Which stages are mature is a judgement. "
        "Move each stage into a list, give a source, and remove the #."
    )
    lines = [tomlkit.nl(), remark(advice), remark("[maturity]"), suggestion("source", "")]
    for sex in "FM":
        counts = [_count_in_words(stage) for stage in species.stages if stage["sex"] == sex]
        if counts:
            empty_key: dict[str, list[str]] = {"immature": [], "mature": []}
            lines.append(suggestion(sex, empty_key, f"found: {', '.join(counts)}"))
    return lines


def _count_in_words(stage: dict[str, Any]) -> str:
    return f"{tomlkit.string(stage['stage']).as_string()} ({stage['n']:,} fish)"
