"""Agreement with sdmTMB, on the reference cases that are quick to fit."""

import importlib
import json

import numpy as np
import pytest

CASES = [
    "cpue-6k-vessels",
    "dogfish-poisson-link",
    "dogfish-tweedie-rw",
    "pcod-delta-anisotropy",
    "pcod-delta-lognormal-ar1",
    "pcod-gaussian",
    "pcod-tweedie-smooth",
    "yelloweye-barrier",
    "yelloweye-poisson-two-ranges",
]


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_sdmtmb(repository, shared, monkeypatch, name):
    monkeypatch.syspath_prepend(repository / "bench")
    folder = shared / "reference" / "spatial" / name
    settings = importlib.import_module("case").read_settings(folder, shared)
    answer = getattr(importlib.import_module("cases.spatial"), settings.pop("analysis"))(**settings)
    assert answer["fallbacks"] == 0
    for key, wanted in json.loads((folder / "expected.json").read_text())["values"].items():
        tolerances = {"rtol": wanted.get("rtol", 0), "atol": wanted.get("atol", 0)}
        np.testing.assert_allclose(answer[key], wanted["value"], err_msg=key, **tolerances)
