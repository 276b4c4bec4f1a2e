"""Collects what the plugins offer. A broken plugin is named and skipped; two that claim one name are an error."""

import logging
from collections.abc import Callable
from functools import cached_property
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, TypeVar

import pluggy

from tope.plugins import builtin, hooks
from tope.plugins.analysis import Analysis
from tope.plugins.stock import Species, read_species
from tope.warehouse.errors import InputError
from tope.warehouse.rules import DataCheck, Rule, read_check, read_rule
from tope.warehouse.settings import read_toml

log = logging.getLogger("tope")
Item = TypeVar("Item")


class Registry:
    def __init__(self) -> None:
        self.manager = pluggy.PluginManager("tope")
        self.manager.add_hookspecs(hooks)
        self.manager.register(builtin, "tope")
        self.givers: dict[tuple[str, str], str] = {}  # the plugin that gave each kind and name
        for entry in sorted(entry_points(group="tope"), key=lambda entry: entry.name):
            try:
                self.manager.register(entry.load(), entry.name)
                self.manager.check_pending()
            except Exception as error:
                if entry.name != "tope":
                    self.manager.unregister(name=entry.name)
                _skipped(entry.name, error)

    def _collect(self, kind: str, read: Callable[[Any], tuple[str, Item]]) -> dict[str, Item]:
        found: dict[str, Item] = {}
        for hook in getattr(self.manager.hook, f"register_{kind}").get_hookimpls():
            try:
                offered = [read(item) for item in hook.function() or []]
            except Exception as error:
                if hook.plugin is builtin:
                    raise
                _skipped(hook.plugin_name, error)
                continue
            for name, item in offered:
                if name in found:
                    raise InputError(
                        f"The plugins {self.givers[kind, name]} and {hook.plugin_name} both claim the name '{name}' "
                        f"among {kind}. Uninstall one of them, or rename it."
                    )
                found[name], self.givers[kind, name] = item, hook.plugin_name
        return found

    @cached_property
    def species(self) -> dict[str, Species]:
        """By code system and code, as in `nz:BSH`."""

        def read(item: Path | Species) -> tuple[str, Species]:
            species = item if isinstance(item, Species) else read_species(Path(item))
            if species.code_system is None:
                raise InputError(f'The species {species.code} needs a code_system, such as "nz" or "fao".')
            return f"{species.code_system}:{species.code}", species

        return self._collect("species", read)

    @cached_property
    def analyses(self) -> dict[str, type[Analysis]]:
        def read(item: type[Analysis]) -> tuple[str, type[Analysis]]:
            if not issubclass(item, Analysis) or not item.name.isidentifier():
                raise TypeError(f"{item} must subclass Analysis, and have a name of letters, digits and underscores")
            return item.name, item

        return self._collect("analyses", read)

    @cached_property
    def rules(self) -> dict[str, Rule]:
        return self._collect("rules", lambda path: ((rule := read_rule(Path(path))).name, rule))

    @cached_property
    def checks(self) -> dict[str, DataCheck]:
        return self._collect("checks", lambda path: ((check := read_check(Path(path))).name, check))

    @cached_property
    def formats(self) -> dict[str, dict[str, Any]]:
        return self._collect("formats", lambda path: (Path(path).stem, read_toml(Path(path))))

    @cached_property
    def sections(self) -> dict[str, hooks.Section]:
        return self._collect("sections", lambda section: (section.name, section))

    @cached_property
    def references(self) -> list[Path]:
        return list(self._collect("references", lambda path: (str(path), Path(path))).values())


def _skipped(plugin: str, error: Exception) -> None:
    log.warning(f"The plugin {plugin} is broken and was skipped. {type(error).__name__}: {error}")
