"""Reads text whose values are parted by spaces, or stand in columns of fixed width."""

import re
from collections.abc import Callable
from itertools import accumulate, chain, islice, pairwise

from tope.warehouse.errors import InputError
from tope.warehouse.readers.body import ROW_COUNT, Batches, Body
from tope.warehouse.readers.header import Header
from tope.warehouse.readers.part import Part, Row, batched, folded
from tope.warehouse.readers.text_file import TextFile, split_line

RULED_COLUMNS = re.compile(r"\s*[-=]+(\s+[-=]+)+\s*")
# Translates a letter to 1, a space to 0.
INK = bytes(not chr(code).isspace() for code in range(256))
Spans = list[tuple[int, int | None]]  # where each column starts and ends


def spaced_part(file: TextFile, top: list[str], header: Header) -> Part:
    """Values split on spaces; or in fixed columns, where a ruled line or a gap in the rows shows
    that.
    """
    heading, *below = top[header.start :]
    if below and RULED_COLUMNS.fullmatch(below[0]):
        starts = [rule.start() for rule in re.finditer(r"\S+", below[0])]
    elif file.request.separator:
        starts = []
    else:
        starts = _aligned_columns(file, header)
    if starts:
        return _fixed_part(file, heading, header.start, starts)
    return _part_by_line(file, header, lambda text, _: split_line(text, " "))


def part_by_widths(file: TextFile, top: list[str]) -> Part:
    """The source names the columns, so the file need have no header."""
    names = list(file.request.widths)
    ends = list(accumulate(file.request.widths.values()))
    spans: Spans = list(pairwise([0, *ends]))
    header = Header(names, 0, 0)
    for lines_above, text in enumerate(top):
        if list(map(folded, _cut(text, spans))) == list(map(folded, names)):
            header = Header(names, lines_above, lines_above + 1)
            break
    with_overflow = [*spans, (ends[-1], None)]
    return _part_by_line(file, header, lambda text, _: _cut(text, with_overflow))


def _aligned_columns(file: TextFile, header: Header) -> list[int]:
    """Where the columns start, if splitting on spaces fails and every heading stands between
    gutters.
    """
    inked = 0  # one byte for each position, set if any line has a letter there
    is_ragged = False
    with file.open() as stream:
        lines = islice(file.lines(stream), header.start, None)
        heading = next(lines)
        for text in chain([heading], lines):
            if text.strip() and not ROW_COUNT.fullmatch(text.strip()):
                is_ragged = is_ragged or len(split_line(text, " ")) != len(header.names)
                ink = text.encode("ascii", "replace").translate(INK)
                inked |= int.from_bytes(ink, "little")
    if not is_ragged:
        return []

    ink = inked.to_bytes(inked.bit_length() // 8 + 1, "little")
    runs = [run.start() for run in re.finditer(b"\1+", ink)]
    ends = [*runs[1:], None]
    starts = [start for start, end in zip(runs, ends, strict=False) if heading[start:end].strip()]
    if len(starts) < 2 or any("  " in name for name in _cut(heading, _spans(starts))):
        return []
    has_wide_gutters = "  " in heading.strip()
    return starts if has_wide_gutters or len(starts) == len(header.names) else []


def _fixed_part(file: TextFile, heading: str, lines_above: int, starts: list[int]) -> Part:
    spans = _spans(starts)

    def cells(text: str, line: int) -> list[str]:
        for start in starts[1:]:
            either_side = text[start - 1 : start + 1]
            if len(either_side.strip()) == 2:
                raise InputError(
                    f"{file.name}, line {line}: a value runs across two columns. "
                    "Set the source's widths."
                )
        return _cut(text, spans)

    header = Header(_cut(heading, spans), lines_above, lines_above + 1)
    return _part_by_line(file, header, cells)


def _part_by_line(file: TextFile, header: Header, cells: Callable[[str, int], list[str]]) -> Part:
    def row(line: int, text: str) -> Row:
        if ROW_COUNT.fullmatch(text.strip()):
            return line, [text]
        return line, cells(text, line)

    def read(body: Body) -> Batches:
        with file.open() as stream:
            numbered_lines = enumerate(file.lines(stream), start=1)
            rows = (row(line, text) for line, text in islice(numbered_lines, header.end, None))
            yield from batched(body.rows(rows))

    return file.part(header, header.names, read)


def _spans(starts: list[int]) -> Spans:
    return list(zip([0, *starts[1:]], [*starts[1:], None], strict=True))


def _cut(text: str, spans: Spans) -> list[str]:
    return [text[start:end].strip() for start, end in spans]
