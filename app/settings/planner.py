"""Turns `tope.toml`, a project's own files and the plugins into a load plan, stocks and configured analyses."""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

from tope.editions.manifest import Holdings
from tope.plugins.engine.analysis import Analysis
from tope.plugins.engine.registry import Registry
from tope.plugins.engine.stock import Species, Stock, read_species
from tope.settings.config import Config, StockConfig
from tope.settings.inputs import SETTINGS
from tope.warehouse.errors import InputError, nearest
from tope.warehouse.files import states_of
from tope.warehouse.findings import Acceptance
from tope.warehouse.overrides import Override, read_overrides
from tope.warehouse.plan import Plan, Raster, Source
from tope.warehouse.rules import DataCheck, Rule, read_check, read_rule
from tope.warehouse.settings import Key, as_list, checked, read_text, read_toml, setting_error

ABOUT_FORMAT = ("description", "unconfirmed", "rules", "unless", "joins")  # a format's keys that a source does not have


class Planner:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.file = root / "tope.toml"
        self.settings_read = states_of(root, SETTINGS)  # before any is read, so that an edit made meanwhile shows
        self.holdings = Holdings.of(root)
        self.config = checked(Config, read_toml(self.file), self.file) if self.file.exists() else Config()
        self.registry = Registry()

    def require(self, name: str, known: Any, what: str, key: Key) -> None:
        if name not in known:
            raise setting_error(self.file, key, f"There is no {what} '{name}'. {nearest(name, known)}")

    @cached_property
    def species_files(self) -> dict[str, Path]:
        """The project's own species, by code."""
        files: dict[str, Path] = {}
        for path in sorted((self.root / "species").glob("*")):
            if path.suffix != ".toml" and path.name.lower().endswith((".toml", ".toml.txt", ".tml")):
                raise InputError(f"species/{path.name} would not be read. End its name in .toml, in small letters.")
        for path in sorted((self.root / "species").glob("*.toml")):
            code = read_species(path).code
            if code in files:
                raise InputError(f"{files[code].name} and {path.name} both describe the species {code}. Keep one.")
            files[code] = path
        return files

    @cached_property
    def species(self) -> dict[str, Species]:
        """By code in the project's system. A plugin's species counts only if it has a code in that system."""
        system = self.config.project.code_system
        found = {}
        for species in self.registry.species.values():
            aliases = {str(species.code_system): species.code, **species.aliases}
            if system in aliases:
                code = aliases[system].upper()
                found[code] = species.model_copy(update={"code": code, "code_system": system, "aliases": aliases})
        for code, path in self.species_files.items():
            own = read_species(path)
            if own.code_system not in (None, system):
                advice = f'The project uses other codes. Set code_system = "{own.code_system}" under [project].'
                raise setting_error(path, ["code_system"], advice)
            found[code] = found.get(code, own).model_copy(
                update={key: getattr(own, key) for key in own.model_fields_set}
            )
        return found

    def stock(self, key: str, code: str, name: str | None = None, scientific_name: str | None = None) -> Stock:
        """The names are those in the data, for a species whose file or plugin gives none."""
        species = self.species.get(code) or Species(code=code)
        if not (species.name or species.scientific_name):
            species = species.model_copy(update={"name": name, "scientific_name": scientific_name})
        declared = self.config.stocks.get(key, StockConfig())
        areas = None if declared.areas is None else tuple(declared.areas)
        return Stock(key, species, declared.name, areas)

    def analysis(self, name: str, stock: Stock) -> Analysis:
        """The analysis with its settings: the species' defaults, then the project's, then the stock's."""
        if name not in self.registry.analyses:
            raise InputError(f"There is no analysis '{name}'. {nearest(name, self.registry.analyses)}")
        kind = self.registry.analyses[name]
        species_file = self.species_files.get(stock.species.code, Path(f"the plugin for {stock.species.code}"))
        layers: list[tuple[dict[str, dict[str, Any]], Path, Key]] = [
            (stock.species.analyses, species_file, []),
            (self.config.analyses, self.file, []),
            (self.config.stocks.get(stock.key, StockConfig()).analyses, self.file, ["stocks", stock.key]),
        ]
        settings: dict[str, Any] = {}
        for layer, file, under in layers:
            for other in layer.keys() - self.registry.analyses.keys():
                advice = f"There is no such analysis. {nearest(other, self.registry.analyses)}"
                raise setting_error(file, [*under, "analyses", other], advice)
            settings |= layer.get(name, {})
            analysis = checked(kind, settings, file, [*under, "analyses", name])
        return analysis

    def check_analyses(self) -> None:
        """Finds a wrong setting now, rather than when its analysis next runs."""
        stocks = [self.stock(key, (stock.species or key).upper()) for key, stock in self.config.stocks.items()]
        for stock in stocks + [self.stock(code, code) for code in ["", *self.species_files]]:
            own = self.config.stocks.get(stock.key, StockConfig()).analyses
            if stock.species.analyses or self.config.analyses or own:
                for name in self.registry.analyses:
                    self.analysis(name, stock)

    @cached_property
    def rules(self) -> dict[str, Rule]:
        """Every rule, on or off. One in the project's `sql/rules/` replaces a plugin's of the same name."""
        return self.registry.rules | self._own_rules

    @cached_property
    def _own_rules(self) -> dict[str, Rule]:
        own = [read_rule(path) for path in sorted((self.root / "sql" / "rules").glob("*.sql"))]
        return {rule.name: rule for rule in own}

    @cached_property
    def checks(self) -> dict[str, DataCheck]:
        """Every check of the data. One in the project's `sql/checks/` replaces a plugin's of the same name."""
        own = [read_check(path) for path in sorted((self.root / "sql" / "checks").glob("*.sql"))]
        return self.registry.checks | {check.name: check for check in own}

    @property
    def plugins_in_load(self) -> list[str]:
        """Those, other than tope, that give the load a rule, a check or a species."""
        used = [("rules", rule.name) for rule in self._active_rules() if rule.name not in self._own_rules]
        used += [("checks", name) for name in self.registry.checks]
        system = self.config.project.code_system
        for name, species in self.registry.species.items():
            if system in (species.code_system, *species.aliases):
                used.append(("species", name))
        return sorted({self.registry.givers.get(key, "tope") for key in used} - {"tope"})

    def _acceptances(self) -> list[Acceptance]:
        for at, acceptance in enumerate(self.config.accept):
            analysis, dot, _ = acceptance.finding.partition(".")
            if dot:
                self.require(analysis, self.registry.analyses, "analysis", ["accept", at, "finding"])
            else:
                acceptable = [name for name, check in self.checks.items() if check.acceptable]
                self.require(acceptance.finding, acceptable, "finding to accept called", ["accept", at, "finding"])
            if acceptance.source is not None:
                self.require(acceptance.source, self.config.sources, "source", ["accept", at, "source"])
        return self.config.accept

    def _active_rules(self) -> list[Rule]:
        grooming = self.config.grooming
        for preset in grooming.presets:
            self.require(
                preset, sorted({r.preset for r in self.rules.values() if r.preset}), "preset", ["grooming", "presets"]
            )
        for name in grooming.accept:
            self.require(name, self.rules, "rule", ["grooming", "accept"])
        for name in grooming.rules:
            self.require(name, self.rules, "rule", ["grooming", "rules", name])
        formats = [self.registry.formats.get(str(source.get("format")), {}) for source in self.config.sources.values()]
        asked = {name for layout in formats for name in layout.get("rules", [])}
        active = []
        for name, rule in self.rules.items():
            defaults = {
                "enabled": rule.preset is None or rule.preset in grooming.presets or name in asked,
                **rule.settings,
            }
            if "sources" in defaults and name in asked:  # the rule reads a format's own codes
                defaults["sources"] = [
                    source
                    for source, layout in zip(self.config.sources, formats, strict=True)
                    if name in layout.get("rules", [])
                ]
            given = grooming.rules.get(name, {})
            for key, value in given.items():
                self.require(key, defaults, "setting", ["grooming", "rules", name, key])
                if _kind(value) != _kind(defaults[key]):
                    raise setting_error(self.file, ["grooming", "rules", name, key], f"Give {_kind(defaults[key])}.")
            settings = defaults | given
            if settings.pop("enabled"):
                active.append(rule.model_copy(update={"settings": settings}))
        return [*active, *read_overrides(self.root / "overrides.toml")]

    def _sources(self) -> dict[str, Source | Raster]:
        sources: dict[str, Source | Raster] = {}
        for name, given in self.config.sources.items():
            if not re.fullmatch(r"[\w-]+", name) or name.lower() in map(str.lower, sources):
                advice = "Give each source its own name, of letters, digits, hyphens and underscores."
                raise setting_error(self.file, ["sources", name], advice)
            given = dict(given)
            for key in given.keys() & {"file", "corrections"} if self.holdings.moved else ():
                given[key] = [self.holdings.place_of(str(pattern)) for pattern in as_list(given[key])]
            if "format" in given:
                layout = str(given.pop("format"))
                self.require(layout, self.registry.formats, "format", ["sources", name, "format"])
                given = _over_format(given, self.registry.formats[layout], self.config.project.code_system)
            if "variables" in given:
                sources[name] = checked(Raster, given, self.file, ["sources", name])
            else:
                sources[name] = checked(Source, given, self.file, ["sources", name])
        return sources

    def _views(self) -> dict[str, str]:
        paths = sorted([*self.root.glob("sql/*.sql"), *self.root.glob("sql/views/*.sql")])
        return {path.relative_to(self.root).as_posix(): read_text(path) for path in paths}

    def plan(self) -> Plan:
        if not self.config.sources:
            raise InputError(
                "tope.toml has no sources. Add a [sources.NAME] table for each extract; tope init FILE writes one."
            )
        project = self.config.project
        stocks = [
            {"stock": key, "species_code": (stock.species or key).upper(), "areas": stock.areas}
            for key, stock in self.config.stocks.items()
        ]
        reference = {
            "species": [_species_row(species) for species in self.species.values()],
            "maturity_stage": [row for species in self.species.values() for row in _stage_rows(species)],
            "stock": stocks,
        }
        sources = self._sources()
        rules = self._active_rules()
        return Plan(
            root=self.root,
            sources={name: source for name, source in sources.items() if isinstance(source, Source)},
            rasters={name: source for name, source in sources.items() if isinstance(source, Raster)},
            views=self._views(),
            rules=rules,
            own_rules=[rule.name for rule in rules if rule.name in self._own_rules or isinstance(rule, Override)],
            accepted=self.config.grooming.accept,
            checks=list(self.checks.values()),
            acceptances=self._acceptances(),
            reference=reference,
            code_system=project.code_system,
            fishing_year_first_month=project.fishing_year_first_month,
            simulated=project.simulated,
        )


def _over_format(given: dict[str, Any], layout: dict[str, Any], code_system: str | None) -> dict[str, Any]:
    """A source's own keys over its format's. Columns and aliases are replaced one by one; false unmaps a column."""
    ignored = [*ABOUT_FORMAT, *["code_system"] * (code_system is None)]
    merged = {key: value for key, value in layout.items() if key not in ignored} | given
    for key in ("columns", "aliases"):
        if isinstance(merged.get(key), dict):
            merged[key] = {name: how for name, how in (layout.get(key, {}) | merged[key]).items() if how is not False}
    return merged


def _kind(value: Any) -> str:
    kinds = {bool: "true or false", int: "a number", float: "a number", str: "text in quotes", list: "a list"}
    return kinds.get(type(value), "a table")


def _species_row(species: Species) -> dict[str, Any]:
    names = species.model_dump(include={"name", "scientific_name", "aliases"})
    return {"species_code": species.code, **names, **species.ranges.model_dump()}


def _stage_rows(species: Species) -> list[dict[str, Any]]:
    key = species.maturity
    return [
        {
            "species_code": species.code,
            "stage_key": key.key,
            "sex": sex,
            "stage": stage,
            "mature": stage in stages.mature,
            "maternal": None if stages.maternal is None else stage in stages.maternal,
        }
        for sex, stages in ([("F", key.F), ("M", key.M)] if key else [])
        if key and stages
        for stage in stages.immature + stages.mature
    ]
