"""`tope init`: recognises what each file holds, and writes a source for it in `tope.toml`."""

import logging
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from tope.initialise.guessing import Sample, propose
from tope.initialise.maps import propose_areas, propose_raster
from tope.initialise.proposal import Proposal, as_toml
from tope.settings.planner import Planner
from tope.warehouse.errors import InputError
from tope.warehouse.files import SHAPEFILE_PARTS
from tope.warehouse.patterns import matching
from tope.warehouse.readers.containers import could_be_table, is_raster, label, parts_of
from tope.warehouse.readers.part import Part, Request, folded
from tope.warehouse.settings import as_list, read_text

log = logging.getLogger("tope")
SAMPLE_ROWS = 200_000  # of each file, to guess from


@dataclass
class Group:
    """Tables with one layout, which become one source for each table of the warehouse that they fill."""

    name: str
    formats: list[str]
    also: list[str]  # formats that it fits less closely, and supplies if no other table does
    part: str | None
    files: list[str] = field(default_factory=list)
    sample: Sample = field(default_factory=lambda: Sample({}))


def start(folder: str | PathLike[str], given: Sequence[str | PathLike[str]]) -> None:
    root = Path(folder).resolve()
    planner = Planner(root)
    files = dict(_files(root, [Path(path) for path in given]))
    for source in planner.config.sources.values():
        for pattern in as_list(source.get("file", [])) + as_list(source.get("corrections", [])):
            for file in files.keys() & matching(root, pattern):
                log.info(f"{file} is in tope.toml already.")
                del files[file]
    formats = planner.registry.formats
    proposals = _proposals(files, formats, {source.get("format") for source in planner.config.sources.values()})
    _name_apart(proposals, list(planner.config.sources))
    for proposal in proposals:
        joins = formats.get(proposal.keys.get("format", ""), {}).get("joins", {})
        join = {
            other.name: on for layout, on in joins.items() for other in proposals if other.keys.get("format") == layout
        }
        proposal.keys |= {"join": join} if join else {}

    systems = [formats[p.keys["format"]].get("code_system") for p in proposals if "format" in p.keys]
    head = (
        read_text(planner.file).rstrip() + "\n"
        if planner.file.exists()
        else _head(root, next(filter(None, systems), None))
    )
    if proposals or not planner.file.exists():
        root.mkdir(parents=True, exist_ok=True)
        draft = root / ".tope.toml.partial"
        draft.write_text("\n".join([head, *(proposal.toml() for proposal in proposals)]), encoding="utf-8")
        draft.replace(planner.file)
    for proposal in proposals:
        what = formats[proposal.keys["format"]].get("description") if "format" in proposal.keys else None
        log.info(f"{proposal.name}: {', '.join(as_list(proposal.keys['file']))} ({what or proposal.keys.get('table')})")
        for line in [*proposal.remarks, *(f"Guess, {key}: {doubt}" for key, doubt in proposal.guesses.items())]:
            log.info(f"  {line}")
    check = "Check each GUESS in it, then run" if any(proposal.guesses for proposal in proposals) else "Now run"
    step = (
        f"{check} tope load."
        if proposals or planner.config.sources
        else "Put extracts in data/ and run tope init again."
    )
    log.info(f"The project is in {planner.file}. {step}")


def _head(root: Path, code_system: str | None) -> str:
    lines = ["[project]", f"name = {as_toml(root.name)}"]
    lines += [f"code_system = {as_toml(code_system)}" if code_system else '# code_system = "nz"  # or fao, or your own']
    lines += ["fishing_year_first_month = 10"] * (code_system == "nz")
    return "\n".join(lines) + "\n"


def _files(root: Path, given: list[Path]) -> Iterator[tuple[str, Path]]:
    """Each file, by the name that tope.toml will give it. Files stay where they are."""
    for path in given or [root / "data"] * (root / "data").is_dir():
        matches = [place for place in (path, root / path) if place.exists()][:1]
        matches = matches or sorted(path.parent.glob(path.name))  # Windows' shell leaves patterns to the program
        if not matches:
            raise InputError(f"There is no file {path}. Check its name and folder.")
        for match in matches:
            inside = [file for file in sorted(match.rglob("*")) if file.is_file() and file.name[0] not in ".~"]
            for file in inside if match.is_dir() else [match]:
                if file.suffix.lower() in SHAPEFILE_PARTS or file.name in ("tope.toml", "warehouse.duckdb"):
                    continue
                if not could_be_table(file):
                    log.info(f"Passed over {file.name}, which is not a kind of table that tope reads.")
                else:
                    places = [file.absolute(), file.resolve()]
                    within = [p.relative_to(root) for p in places if p.is_relative_to(root) and ".." not in p.parts]
                    yield (within[0] if within else file.resolve()).as_posix(), file


def _proposals(files: dict[str, Path], formats: dict[str, dict[str, Any]], in_use: set[Any]) -> list[Proposal]:
    groups: dict[Any, Group] = {}
    proposals = []
    for file, path in files.items():
        stem = _identifier(path.name.split(".")[0])
        if is_raster(path):
            proposals.append(propose_raster(stem, path, file))
            continue
        with tempfile.TemporaryDirectory() as scratch:
            parts = parts_of(path, file, Request(Path(scratch), lambda _: None))
            if not parts:
                raise InputError(f"{file} holds no table. Get a fresh copy of it.")
            for part in parts:
                if part.prose or (len(parts) > 1 and sum(map(bool, part.header)) < 2):
                    log.info(f"Passed over {label(file, part)}, which is not a table.")
                    continue
                known, name = _recognised(part.header, formats), part.name if len(parts) > 1 else None
                also = _other_half(part.header, known, formats)
                kind = tuple(known + also or sorted(map(folded, part.header)))
                shape = kind, name, "outline_km2" in part.header and file
                group = groups.setdefault(shape, Group(_identifier(name) if name else stem, known, also, name))
                group.files.append(file)
                if not known:
                    _add_rows(group.sample, part)

    present = {layout for group in groups.values() for layout in group.formats}
    for group in groups.values():
        if "outline_km2" in group.sample.columns:
            made = [propose_areas(group.name, group.sample)]
        else:
            made = [] if group.formats else propose(group.name, group.sample)
        for layout in group.formats + [layout for layout in group.also if layout not in present | in_use]:
            about = formats[layout]
            if about.get("unless") in present:
                log.info(f"Passed over {', '.join(group.files)}: {about['unless']} gives the same catches in total.")
            else:
                remarks = [f"Unconfirmed: {about['unconfirmed']}"] if "unconfirmed" in about else []
                made.append(Proposal(layout, {"format": layout}, remarks=remarks))
        where = {"file": group.files if len(group.files) > 1 else group.files[0]} | (
            {"part": group.part} if group.part else {}
        )
        proposals += [replace(proposal, keys=where | proposal.keys) for proposal in made]
    return proposals


def _recognised(header: list[str], formats: dict[str, dict[str, Any]]) -> list[str]:
    """The formats that ask the most of the header and get it. One that only adds columns comes last."""
    fits = {}
    for name, layout in formats.items():
        others = {
            folded(other): column for column, names in layout.get("aliases", {}).items() for other in as_list(names)
        }
        present = {folded(others.get(folded(column), column)) for column in header}
        mapped = [how.get("column", []) if isinstance(how, dict) else how for how in layout.get("columns", {}).values()]
        required = set(map(folded, layout.get("required") or [name for names in mapped for name in as_list(names)]))
        if required and required <= present:
            fits[name] = (layout.get("table") != "raw", len(required))
    best = [name for name, fit in fits.items() if fit == max(fits.values())]
    return sorted(best, key=lambda name: formats[name].get("table") != "event")


def _other_half(header: list[str], known: list[str], formats: dict[str, dict[str, Any]]) -> list[str]:
    """An extract is often of events joined to their catches, and then fits a format for each."""
    filled = {formats[name].get("table") for name in known}
    lacking = {"event", "catch"} - filled if filled in ({"event"}, {"catch"}) else set()
    return _recognised(header, {name: layout for name, layout in formats.items() if layout.get("table") in lacking})


def _add_rows(sample: Sample, part: Part) -> None:
    spellings = {folded(header): header for header in sample.columns}
    names = list(map(folded, part.header))
    headers = {at: spellings.get(names[at], h) for at, h in enumerate(part.header) if h and names.count(names[at]) == 1}
    for header in headers.values():
        sample.columns.setdefault(header, [])
    rows = 0
    for batch in part.batches():
        for at, header in headers.items():
            sample.columns[header] += [(text or "").strip() for text in batch[at + 1].to_pylist()]
        if (rows := rows + len(batch)) >= SAMPLE_ROWS:
            break


def _identifier(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_") or "extract"


def _name_apart(proposals: list[Proposal], taken: list[str]) -> None:
    for proposal in proposals:
        names = (proposal.name + f"_{number}" * (number > 1) for number in range(1, len(taken) + 2))
        proposal.name = next(name for name in names if name not in map(str.lower, taken))
        taken.append(proposal.name)
