"""Finishes drafts with the author's prose, and writes them to `out/` in each format."""

import logging
import shutil
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from tope.output import inert
from tope.plugins.executor import Executor, Job
from tope.reporting import Drafted
from tope.reports.finishing import Page, finish
from tope.reports.outline import outlines
from tope.reports.prose import Text, read_texts
from tope.reports.writers import NoPangoError, to_html, to_pdf
from tope.warehouse.errors import nearest

log = logging.getLogger("tope")


def publish(
    root: Path, drafts: list[Drafted], executor: Executor, only_html: bool = False
) -> tuple[list[Path], list[str]]:
    """The files written, and a sentence for each failure."""
    texts, pages, failures = read_texts(root), {}, []
    homeless: dict[str, list[str]] = {}  # for each text, the labels of the reports that it found no place in
    placed = set()
    for one in drafts:
        own = [text for text in texts if _is_for(text, one)]
        pages[one.name], unplaced, doubts = finish(one.draft, own, f"{one.name}-data")
        failures += doubts
        placed |= {text.name for text in own if text not in unplaced}
        for text in unplaced:
            homeless.setdefault(text.name, []).extend(label for label, t in pages[one.name].targets.items() if t.level)
    templates = outlines(root)
    for text in texts:
        failures += [
            f"{text.name} is for the report '{name}', and there is no such template. {nearest(name, templates)}"
            for name in text.placing.reports
            if name.upper() not in map(str.upper, templates)
        ]
        if text.name in homeless.keys() - placed:
            advice = nearest(text.placing.section, homeless[text.name])
            failures.append(
                f"{text.name} is in no report, since none has the section '{text.placing.section}'. {advice}"
            )

    out, files = root / "out", []
    out.mkdir(exist_ok=True)

    def save(name: str, content: bytes) -> None:
        (out / f".{name}.partial").write_bytes(content)
        files.append((out / f".{name}.partial").replace(out / name))

    as_html = {one.name for one in drafts if "html" in one.report.request.formats}
    for (name, ending), outcome in executor.each([] if only_html else _jobs(drafts, pages)):
        if isinstance(outcome, bytes):
            save(f"{name}.{ending}", outcome)
            continue
        if isinstance(outcome, NoPangoError):
            log.warning(outcome)
            as_html.add(name)
        else:
            failures.append(f"{name}.{ending} could not be written ({type(outcome).__name__}: {outcome}).")
        (out / f"{name}.{ending}").unlink(missing_ok=True)  # an earlier one would pass for today's
    for one in drafts:
        if one.name in as_html:
            save(f"{one.name}.html", to_html(pages[one.name], one.traces))
        data = {file: id(table) for file, table in pages[one.name].data.items()}
        if data != one.data_written:  # an edit to the text seldom moves a figure
            _write_data(out / f"{one.name}-data", pages[one.name].data)
            one.data_written = data
        if one.report.outline.layers and not only_html:
            from tope.layers import write_layers

            mapped = [run for run in one.draft.runs if run.analysis.name in one.report.outline.layers]
            by_stock = {stock.key: [run.result for run in mapped if run.stock == stock] for stock in one.report.stocks}
            files += write_layers(out / f"{one.name}-layers", by_stock)
    return sorted(files), list(dict.fromkeys(failures))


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


def _write_data(folder: Path, tables: dict[str, pd.DataFrame]) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    for name, table in tables.items():
        folder.mkdir(exist_ok=True)
        text = {column: table[column].map(inert) for column in table.select_dtypes(exclude=["number", "bool"])}
        table.assign(**text).rename(columns=inert).to_csv(folder / name, index=False, lineterminator="\n")
