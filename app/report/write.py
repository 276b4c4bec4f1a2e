"""Finishes drafts with the author's prose, and writes them to `out/` in each format."""

import logging
import tempfile
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from pathlib import Path

from tope.files.rows import as_csv
from tope.files.safe_writer import SafeWriter
from tope.plugins import Layer
from tope.plugins.engine.executor import Executor, Job
from tope.report.draft import Drafted
from tope.report.outcome import Failure, Kind, Written
from tope.reports.outline import outlines
from tope.reports.page import Page, finish
from tope.reports.prose import Text, read_texts
from tope.reports.writers import NoPangoError, to_html, to_pdf
from tope.settings.planner import Planner
from tope.warehouse.errors import nearest

log = logging.getLogger("tope")


def publish(
    planner: Planner, drafts: list[Drafted], executor: Executor, shut_out: int, only_html: bool = False
) -> Written:
    """`shut_out` are the permissions that a file must not give, unless it is for the public."""
    root = planner.root
    pages, failed = _finished(planner, drafts)
    closed = {one.name: 0 if one.is_public else shut_out for one in drafts}
    as_html = {one.name for one in drafts if "html" in one.report.request.formats}
    out, files, lacks_pdf = root / "out", [], False
    with SafeWriter(root) as keeper:
        for (name, ending), outcome in executor.each([] if only_html else _jobs(drafts, pages)):
            file = out / f"{name}.{ending}"
            if isinstance(outcome, bytes):
                files.append(keeper.save(file, outcome, closed[name]))
                continue
            if isinstance(outcome, NoPangoError):
                log.warning(outcome)
                as_html.add(name)
                lacks_pdf = True
            else:
                why = f"{file.name} could not be written ({type(outcome).__name__}: {outcome})."
                failed.append(Failure(Kind.FILE, "report", why))
            keeper.retire(file)  # an earlier one would pass for today's
        for one in drafts:
            page = pages[one.name]
            if one.name in as_html:
                files.append(keeper.save(out / f"{one.name}.html", to_html(page, one.traces), closed[one.name]))
            data = {file: id(table) for file, table in page.data.items()}
            if data != one.data_written:  # an edit to the text seldom moves a figure
                tables = ((name, as_csv(table)) for name, table in page.data.items())
                _fill(keeper, out / f"{one.name}-data", tables, closed[one.name])
                one.data_written = data
            if one.report.outline.layers and not only_html:
                files += _fill(keeper, out / f"{one.name}-layers", _layers(root, one), closed[one.name])
    return Written(sorted(files), failed, lacks_pdf=lacks_pdf)


def _finished(planner: Planner, drafts: list[Drafted]) -> tuple[dict[str, Page], list[Failure]]:
    """Each draft with the author's prose in it, and what is wrong with that prose."""
    texts, pages, faults = read_texts(planner.root), {}, []
    homeless: dict[str, list[str]] = {}  # for each text, the labels of the reports that it found no place in
    placed = set()
    for one in drafts:
        own = [text for text in texts if _is_for(text, one)]
        pages[one.name], unplaced, doubts = finish(one.draft, own, f"{one.name}-data")
        faults += doubts
        placed |= {text.name for text in own if text not in unplaced}
        for text in unplaced:
            homeless.setdefault(text.name, []).extend(label for label, t in pages[one.name].targets.items() if t.level)
    templates = outlines(planner.root, planner.registry)
    for text in texts:
        faults += [
            f"{text.name} is for the report '{name}', and there is no such template. {nearest(name, templates)}"
            for name in text.placing.reports
            if name.upper() not in map(str.upper, templates)
        ]
        if text.name in homeless.keys() - placed:
            advice = nearest(text.placing.section, homeless[text.name])
            faults.append(f"{text.name} is in no report, since none has the section '{text.placing.section}'. {advice}")
    return pages, [Failure(Kind.TEXT, "text", why) for why in dict.fromkeys(faults)]


def _is_for(text: Text, one: Drafted) -> bool:
    def admits(wanted: list[str], names: Collection[str]) -> bool:
        return not wanted or any(name.upper() in map(str.upper, names) for name in wanted)

    codes = [code for stock in one.report.stocks for code in (stock.key, stock.species.code)]
    is_about_stocks = one.report.outline.each != "warehouse" or bool(text.placing.reports)
    return (
        is_about_stocks
        and admits(text.placing.reports, [one.report.request.template])
        and admits(text.placing.species, codes)
    )


def _jobs(drafts: list[Drafted], pages: dict[str, Page]) -> Iterator[tuple[tuple[str, str], Job]]:
    for one in sorted(drafts, key=lambda one: -len(pages[one.name].assets)):  # the longest first
        formats, draft = one.report.request.formats, one.draft
        if "pdf" in formats:
            yield (one.name, "pdf"), partial(to_pdf, pages[one.name])
        if "docx" in formats:
            from tope.reports.word import to_docx

            drawn = {
                name: p.file("png").read_bytes()
                for name, p in draft.document.pictures.items()
                if name not in draft.undrawn
            }
            yield (one.name, "docx"), partial(to_docx, pages[one.name], drawn | draft.images)


def _fill(keeper: SafeWriter, folder: Path, files: Iterable[tuple[str, bytes]], shut_out: int) -> list[Path]:
    """Makes a folder hold just these files. Returns it, if there was anything to put in it."""
    saved = [keeper.save(folder / name, content, shut_out) for name, content in files]
    keeper.retire(folder, but=saved)
    return [folder] if saved else []


def _layers(root: Path, one: Drafted) -> Iterator[tuple[str, bytes]]:
    from tope.files.gis import write_layers

    mapped = [run for run in one.draft.runs if run.analysis.name in one.report.outline.layers]
    by_stock = {
        stock.key: [layer for run in mapped if run.stock == stock for layer in run.provided(Layer)]
        for stock in one.report.stocks
    }
    with tempfile.TemporaryDirectory(dir=root / ".tope") as scratch:
        write_layers(Path(scratch), by_stock)
        for file in sorted(Path(scratch).iterdir()):
            yield file.name, file.read_bytes()
