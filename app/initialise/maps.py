"""Proposes sources for outlines and rasters."""

import re
from pathlib import Path
from typing import Any

from tope.initialise.guessing import Sample
from tope.initialise.proposal import Proposal


def propose_areas(name: str, sample: Sample) -> Proposal:
    """The code is the column that comes nearest to naming each outline, briefly."""

    def fitness(header: str) -> tuple[Any, ...]:
        values = sample.given(header)
        serial = re.fullmatch(r"(?i)f?id|objectid.*|ogc_fid|shape.*", header)
        return values.total() == len(sample.columns[header]), not serial, len(values), -max(map(len, values), default=0)

    headers = [header for header in sample.columns if header not in ("outline", "outline_km2")]
    code = max(headers, key=fitness, default="_line")
    kind = "statistical" if "stat" in name else "eez" if "eez" in name else name
    proposal = Proposal(name, {"table": "area", "columns": {"area": code, "kind": {"value": kind}}})
    proposal.guess("area", f"This is taken as the area's code. The columns are {', '.join(headers) or 'none'}.")
    proposal.guess("kind", "Events with no area take one from the kind statistical, or from the only kind.")
    return proposal


def propose_raster(name: str, path: Path, file: str) -> Proposal:
    import numpy as np

    from tope.warehouse.readers.rasters import layers_of

    variables: dict[str, Any] = {}
    proposal = Proposal(name, {"file": file, "table": "environment", "variables": variables})
    with layers_of(path, file) as layers:
        for key, opened in layers.items():
            layer = opened()
            values = layer.values(0)
            if (
                layer.times is None
                and len(layers) == 1
                and np.nanmin(values, initial=0) < -50
                and np.nanmedian(values) < 0
            ):
                variables["depth_m"] = {"layer": key, "scale": -1}
                variables["rugosity_m"] = {"layer": key, "derive": "rugosity"}
                proposal.guess("depth_m", "The values are guessed to be elevations in metres.")
                continue
            variable = name if key.isdigit() and len(layers) == 1 else f"{name}_{key}"
            variables[variable] = key
            proposal.guess(
                variable, f"Its unit is {layer.unit or 'not stated'}. Name the variable so that it ends in its unit."
            )
    return proposal
