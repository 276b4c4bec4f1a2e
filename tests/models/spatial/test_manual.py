import inspect
import re

import pytest

from tope.models import spatial
from tope.models.spatial.families import FAMILIES
from tope.models.spatial.joint import fit_joint

METHODS = [method for name, method in vars(spatial.Fit).items() if not name.startswith("_")]


def test_the_manual_names_the_whole_public_surface(repository, model):
    manual = (repository / "docs" / "spatial-model.md").read_text(encoding="utf-8")
    names = [
        *spatial.__all__,
        *inspect.signature(spatial.fit).parameters,
        *inspect.signature(spatial.make_mesh).parameters,
        *(name for name in dir(model) if not name.startswith("_")),
        *FAMILIES,
        *(check.name for check in model.checks),
    ]
    assert [name for name in names if not re.search(f"`{name}[`(]", manual)] == []


@pytest.mark.parametrize("function", [spatial.fit, spatial.make_mesh, fit_joint, *METHODS])
def test_help_describes_every_parameter(function):
    described = set()
    for names in re.findall(r"^    ([\w, ]+): ", inspect.getdoc(function), flags=re.MULTILINE):
        described.update(names.split(", "))
    assert set(inspect.signature(function).parameters) - {"self"} <= described
