"""`tope demo`: a simulated shark fishery with known truth, written as raw extracts with planted errors."""

import hashlib
import json
import logging
from dataclasses import asdict
from pathlib import Path

import numpy as np

from tope.demo.errors import plant_errors
from tope.demo.fishery import fishery_extracts
from tope.demo.seabed import environment, seabed
from tope.demo.sharks import SHARKS
from tope.demo.survey import survey_extracts, true_biomass_t
from tope.warehouse.errors import InputError

log = logging.getLogger("tope")


def write_demo(folder: Path, seed: int = 2026) -> None:
    """Writes the project, and `truth.json` with what the analyses and grooming should find. Keeps any edited file."""
    record = folder / "truth.json"
    try:
        written = json.loads(record.read_text())["written"]
    except (OSError, ValueError, KeyError, TypeError):
        written = {}
        if folder.is_file() or any(not path.name.startswith(".") for path in folder.glob("*")):
            raise InputError(f"{folder} already holds other files. Name a new or empty folder for the demo.") from None

    log.info(f"Simulating a fishery in {folder}.")
    rng = np.random.default_rng(seed)
    cells = seabed()
    extracts = survey_extracts(cells, rng) | fishery_extracts(cells, rng) | {"environment": environment(cells, rng)}
    planted = plant_errors(extracts, rng)
    files = {f"data/{name}.csv": table.to_csv(index=False, lineterminator="\n") for name, table in extracts.items()}
    files["tope.toml"] = (Path(__file__).parent / "tope.toml").read_text(encoding="utf-8")

    (folder / "data").mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        path = folder / name
        if path.exists() and _hash(path.read_bytes()) != written.get(name):
            log.info(f"Kept your edited {name}.")
        else:
            path.write_bytes(text.encode())
            written[name] = _hash(text.encode())
    truth = {
        "sharks": {shark.code: asdict(shark) for shark in SHARKS},
        "biomass_t": {shark.code: true_biomass_t(shark, cells) for shark in SHARKS},
        "planted_errors": planted,
        "written": written,
    }
    record.write_text(json.dumps(truth, indent=1))


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
