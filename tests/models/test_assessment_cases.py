"""The population and CPUE reference cases: the results of Casal2, R's glm, influ and ClustGeo."""

import importlib
import json

import pytest


@pytest.mark.parametrize("group", ["population", "cpue"])
def test_the_cases_agree(group, shared, repository, monkeypatch):
    monkeypatch.syspath_prepend(repository / "bench")
    case = importlib.import_module("case")
    module = importlib.import_module(f"cases.{group}")
    files = list((shared / "reference" / group).glob("*/expected.json"))
    assert files
    for file in files:
        settings = case.read_settings(file.parent, shared)
        answer = getattr(module, settings.pop("analysis"))(**settings)
        for key, expected in json.loads(file.read_text())["values"].items():
            tolerances = {"rel": expected.get("rtol", 0), "abs": expected.get("atol", 0)}
            wanted = pytest.approx(expected["value"], **tolerances)
            assert case.plain(answer[key]) == wanted, f"{file.parent.name}: {key}"
