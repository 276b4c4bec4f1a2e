"""A project's species: those of the plugins, under its own files in `species/`."""

from collections.abc import Iterable
from pathlib import Path

from tope.plugins.engine.stock import Species, read_species
from tope.warehouse.errors import InputError
from tope.warehouse.settings import setting_error

NEARLY_TOML = (".toml", ".toml.txt", ".tml")


def species_files(root: Path) -> dict[str, Path]:
    """By the code that each gives."""
    for path in sorted(root.glob("species/*")):
        if path.suffix != ".toml" and path.name.lower().endswith(NEARLY_TOML):
            raise InputError(
                f"species/{path.name} would not be read. End its name in .toml, in small letters."
            )
    files: dict[str, Path] = {}
    for path in sorted(root.glob("species/*.toml")):
        code = read_species(path).code
        if code in files:
            raise InputError(
                f"{files[code].name} and {path.name} both describe the species {code}. Keep one."
            )
        files[code] = path
    return files


def project_species(
    from_plugins: Iterable[Species], files: dict[str, Path], code_system: str | None
) -> dict[str, Species]:
    """By code in the project's system. A plugin's species counts only if it has such a code."""
    by_code = {}
    for species in from_plugins:
        aliases = {str(species.code_system): species.code, **species.aliases}
        if code_system in aliases:
            code = aliases[code_system].upper()
            recoded = {"code": code, "code_system": code_system, "aliases": aliases}
            by_code[code] = species.model_copy(update=recoded)

    for code, path in files.items():
        from_file = read_species(path)
        if from_file.code_system not in (None, code_system):
            advice = (
                "The project uses other codes. "
                f'Set code_system = "{from_file.code_system}" under [project].'
            )
            raise setting_error(path, ["code_system"], advice)
        given = {key: getattr(from_file, key) for key in from_file.model_fields_set}
        by_code[code] = by_code.get(code, from_file).model_copy(update=given)
    return by_code
