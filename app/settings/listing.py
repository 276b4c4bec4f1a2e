"""`tope list`: what the plugins and the project offer, and where each thing came from."""

from pathlib import Path

from tope.reports.outline import outlines
from tope.settings.planner import Planner

KINDS = ("species", "analyses", "formats", "rules", "checks", "templates", "sections")


def listing(root: Path) -> list[tuple[str, str, str, str]]:
    """Rows of kind, name, plugin and description."""
    planner = Planner(root)
    registry = planner.registry
    offered = {
        "species": {name: f"{s.label} ({s.scientific_name})" for name, s in registry.species.items()},
        "analyses": {name: analysis.title for name, analysis in registry.analyses.items()},
        "formats": {
            name: layout.get("description", f"fills {layout.get('table')}") for name, layout in registry.formats.items()
        },
        "rules": {name: f"[preset {r.preset}] " * bool(r.preset) + r.reason for name, r in planner.rules.items()},
        "checks": {name: check.reason for name, check in planner.checks.items()},
        "templates": {name: outline.description for name, outline in outlines(root, registry).items()},
        "sections": {name: f"in {', '.join(section.reports)}" for name, section in registry.sections.items()},
    }
    offered["species"] |= {code: planner.species[code].label for code in planner.species_files}
    givers = registry.givers | {("templates", name): registry.givers["reports", name] for name in registry.reports}
    givers |= {("rules", name): "project" for name, rule in planner.rules.items() if rule != registry.rules.get(name)}
    own_checks = [name for name, check in planner.checks.items() if check != registry.checks.get(name)]
    givers |= {("checks", name): "project" for name in own_checks}
    return [
        (kind, name, givers.get((kind, name), "project"), text)
        for kind in KINDS
        for name, text in offered[kind].items()
    ]
