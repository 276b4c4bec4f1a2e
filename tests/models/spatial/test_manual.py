import inspect

from tope.models import spatial
from tope.models.spatial.families import FAMILIES


def test_the_manual_names_the_whole_public_surface(repository, model):
    manual = (repository / "docs" / "spatial-model.md").read_text(encoding="utf-8")
    arguments = [
        name for function in (spatial.fit, spatial.make_mesh) for name in inspect.signature(function).parameters
    ]
    members = [name for name in dir(model) if not name.startswith("_")]
    names = [*spatial.__all__, *arguments, *members, *FAMILIES, *(check.name for check in model.checks)]
    assert [name for name in names if f"`{name}`" not in manual and f"`{name}(" not in manual] == []
