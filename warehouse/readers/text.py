"""Reads delimited, space-separated and fixed-width text, with the line on which each row starts."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate, chain, islice, pairwise
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from tope.warehouse.decoding import encoding_of, opened
from tope.warehouse.errors import InputError
from tope.warehouse.readers.layout import (
    HEADER_WITHIN,
    ROW_COUNT,
    STATISTIC,
    SUBTOTAL,
    TOTAL,
    Body,
    Header,
    find_header,
)
from tope.warehouse.readers.limits import MAX_LINE, check_columns
from tope.warehouse.readers.part import NoTableError, Part, Request, Row, batched, folded, numbered

SEPARATORS = ",;\t|"
BLOCK = 4_000_000  # characters read at once
# A first column of this name marks a file of several tables.
STACKED = ("recordtype", "recordheader")
INK = bytes(not chr(code).isspace() for code in range(256))
Spans = list[tuple[int, int | None]]
csv.field_size_limit(MAX_LINE)


def text_parts(path: Path, name: str, request: Request) -> list[Part]:
    encoding = request.encoding or encoding_of(path, name)
    if encoding == "windows-1252" and not request.encoding:
        request.note(
            f"{name} is not Unicode, so it was read as Windows-1252. "
            "If accents look wrong, set its encoding."
        )
    with opened(path, name, encoding) as file:
        top = list(islice(_lines(file, name, 1), HEADER_WITHIN + 20))
    if not "".join(top).strip():
        raise NoTableError(f"{name} is empty. It needs a header row that names its columns.")
    if re.match(r"(?i)\s*<(\?xml|!doctype|html|table)\b", "".join(top)):
        raise NoTableError(
            f"{name} is a web page or XML. Open it in a spreadsheet, "
            "and save it as a workbook or CSV."
        )
    text = _Text(path, name, encoding, request)
    if request.widths:
        return [text.fixed_by_widths(top)]
    separator, header = _separator(top, name, request)
    if _is_prose(top, separator, header, request):
        return [replace(text.delimited("", separator, header, header.names), prose=True)]
    if separator == " ":
        return [text.spaced(top, header)]
    if folded(header.names[0]) in STACKED:
        return text.stacked(separator, header)
    return [text.delimited("", separator, header, _split(top[header.start], separator))]


class _Text:
    def __init__(self, path: Path, name: str, encoding: str, request: Request) -> None:
        self.open = partial(opened, path, name, encoding)
        self.name, self.request = name, request

    def delimited(
        self, part: str, separator: str, header: Header, first: list[str], last: int | None = None
    ) -> Part:
        """Arrow reads each block that holds nothing but plain rows; Python, which is slower, reads
        the others.
        """

        def read(body: Body) -> Iterator[pa.Table]:
            with self.open() as file:
                line = sum(1 for _ in islice(file, header.end)) + 1
                while (last is None or line <= last) and (block := _block(file, self.name, line)):
                    if last is not None:
                        block = "".join(islice(io.StringIO(block), last - line + 1))
                    count = block.count("\n")
                    plain = None if body.remarks else _plain_block(block, count, separator, body)
                    if plain is not None:
                        body.count += count
                        yield numbered(range(line, line + count), plain.columns)
                    else:
                        rows, count = self._records(block, count, file, line, separator)
                        yield from batched(body.rows(rows))
                    line += count

        return self._part(part, header, first, read)

    def stacked(self, separator: str, header: Header) -> list[Part]:
        """Tables one below another, each under its own header, and each named by its rows' first
        value.
        """
        found: list[tuple[int, list[str], str]] = []
        with self.open() as file:
            for at, text in enumerate(_lines(file, self.name, 1)):
                mark = text.partition(separator)[0].strip('" \n')
                if mark.casefold() == header.names[0].casefold():
                    found.append((at, [cell.strip() for cell in _split(text, separator)], ""))
                elif found and not found[-1][2]:
                    found[-1] = (*found[-1][:2], mark)
        ends = [*(at for at, _, _ in found[1:]), None]
        return [
            self.delimited(mark or "empty", separator, Header(names, at, at + 1, ()), names, end)
            for (at, names, mark), end in zip(found, ends, strict=True)
        ]

    def spaced(self, top: list[str], header: Header) -> Part:
        """Values split on spaces; or in fixed columns, where a ruled line or a gap in the rows
        shows that.
        """
        heading, below = top[header.start], "".join(top[header.start + 1 : header.start + 2])
        if re.fullmatch(r"\s*[-=]+(\s+[-=]+)+\s*", below):
            return self._fixed(
                heading, header.start, [found.start() for found in re.finditer(r"\S+", below)]
            )
        starts = None if self.request.separator else self._aligned_columns(header)
        if starts:
            return self._fixed(heading, header.start, starts)
        return self._by_line(header, header.names, lambda text, _: _split(text, " "))

    def fixed_by_widths(self, top: list[str]) -> Part:
        names = list(self.request.widths)
        spans: Spans = list(pairwise([0, *accumulate(self.request.widths.values())]))
        named = [list(map(folded, _cut(text, spans))) == list(map(folded, names)) for text in top]
        header = (
            Header(names, named.index(True), named.index(True) + 1, ())
            if any(named)
            else Header(names, 0, 0, ())
        )
        return self._by_line(
            header, names, lambda text, _: _cut(text, [*spans, (spans[-1][1] or 0, None)])
        )

    def _aligned_columns(self, header: Header) -> list[int] | None:
        """Where the columns start, if splitting on spaces fails and every heading stands between
        gutters.
        """
        inked = 0  # one byte for each position, set if any line has a letter there
        ragged = False
        with self.open() as file:
            lines = islice(_lines(file, self.name, 1), header.start, None)
            heading = next(lines)
            for text in chain([heading], lines):
                if text.strip() and not ROW_COUNT.fullmatch(text.strip()):
                    ragged = ragged or len(_split(text, " ")) != len(header.names)
                    inked |= int.from_bytes(
                        text.encode("ascii", "replace").translate(INK), "little"
                    )
        if not ragged:
            return None
        runs = [
            run.start()
            for run in re.finditer(b"\1+", inked.to_bytes(inked.bit_length() // 8 + 1, "little"))
        ]
        starts = [
            start
            for start, end in pairwise([*runs, None])
            if start is not None and heading[start:end].strip()
        ]
        aligned = len(starts) > 1 and not any(
            "  " in name for name in _cut(heading, _spans(starts))
        )
        return (
            starts
            if aligned and (len(starts) == len(header.names) or "  " in heading.strip())
            else None
        )

    def _fixed(self, heading: str, at: int, starts: list[int]) -> Part:
        spans = _spans(starts)

        def cells(text: str, line: int) -> list[str]:
            if any(len(text[start - 1 : start + 1].strip()) == 2 for start in starts[1:]):
                raise InputError(
                    f"{self.name}, line {line}: a value runs across two columns. "
                    "Set the source's widths."
                )
            return _cut(text, spans)

        names = _cut(heading, spans)
        return self._by_line(Header(names, at, at + 1, ()), names, cells)

    def _by_line(
        self, header: Header, first: list[str], cells: Callable[[str, int], list[str]]
    ) -> Part:
        def read(body: Body) -> Iterator[pa.Table]:
            with self.open() as file:
                lines = islice(enumerate(_lines(file, self.name, 1), start=1), header.end, None)
                rows = (
                    (at, [text] if ROW_COUNT.fullmatch(text.strip()) else cells(text, at))
                    for at, text in lines
                )
                yield from batched(body.rows(rows))

        return self._part("", header, first, read)

    def _part(
        self,
        part: str,
        header: Header,
        first: list[str],
        read: Callable[[Body], Iterator[pa.Table]],
    ) -> Part:
        def batches() -> Iterator[pa.Table]:
            if header.start and not part:
                self.request.note(
                    f"{self.name}: passed over what is above the header, "
                    f"on line {header.start + 1}."
                )
            yield from Body(header, first, self.name, self.request, read).batches()

        return Part(part, header.names, batches, header.start + 1, header.with_units)

    def _records(
        self, block: str, count: int, file: IO[str], line: int, separator: str
    ) -> tuple[list[Row], int]:
        """The block's rows, and the lines that they took: a quoted value may run on past the end of
        the block.
        """
        lines = chain(
            _lines(io.StringIO(block), self.name, line), _lines(file, self.name, line + count)
        )
        reader = csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True)
        rows = []
        while (done := reader.line_num) < count:
            try:
                rows.append((line + done, next(reader)))
            except csv.Error as error:
                advice = "Look for a stray or unclosed quotation mark."
                raise InputError(f"{self.name}, line {line + done}: {error}. {advice}") from None
        return rows, done


def _plain_block(block: str, count: int, separator: str, body: Body) -> pa.Table | None:
    """The block's cells, if each line is one whole row and none could be a total, a heading or a
    remark.
    """
    if ('"' in block and (' "' in block or block.count('"') % 2)) or (
        separator != "\t" and "\t" in block
    ):
        return None
    if " " in block and _has_subtotal(block):
        return None
    names = [str(at) for at in range(body.width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(block.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=8 * BLOCK),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != count:
        return None
    suspects = table.filter(pc.invert(pc.ascii_is_decimal(table[0])))
    suspects = suspects.filter(pc.match_substring_regex(suspects[0], r"^$|^[^0-9]| "))
    heading = re.escape(body.repeat[0]).replace("_", "[ _]*")
    odd = rf"(?i)^[\s\x{{a0}}]*($|[#*=]|--|all |gesamt|({TOTAL}|{STATISTIC}|{heading})\b)|totals?\b"
    if pc.any(pc.match_substring_regex(suspects[0], odd)).as_py():
        return None
    for name in names[1:]:  # what is left has nothing beyond its first cell
        suspects = suspects.filter(pc.equal(pc.utf8_trim_whitespace(suspects[name]), ""))
    if len(suspects):
        return None
    body.previous = [column[-1].as_py().strip() for column in table.columns]
    return table


def _has_subtotal(block: str) -> bool:
    # One letter is far quicker to look for.
    return any(label in block for label in SUBTOTAL if label[-1] in block)


def _split(text: str, separator: str) -> list[str]:
    if separator == " ":
        text = text.replace("\t", " ").strip()
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])


def _spans(starts: list[int]) -> Spans:
    return list(zip([0, *starts[1:]], [*starts[1:], None], strict=True))


def _cut(text: str, spans: Spans) -> list[str]:
    return [text[start:end].strip() for start, end in spans]


def _is_prose(top: list[str], separator: str, header: Header, request: Request) -> bool:
    """Whether the text is mostly words, and has no rows of even length under a header of names."""
    if (
        request.wanted
        and request.matches(header.names) == len(request.wanted)
        and header.start == 0
    ):
        return False
    if folded(header.names[0]) in STACKED:
        return False
    width = len(header.names)
    below = [_split(text, separator) for text in top[header.end :] if text.strip()]
    even = sum(len(row) == width for row in below) >= 0.8 * len(below) and bool(
        below or separator != " "
    )
    is_sentence = any(len(name.split()) > 6 for name in header.names) or re.search(
        r"[a-z]{4}[.!]$", header.names[-1]
    )
    if width > 1 and even and not is_sentence:
        return False
    words = re.findall(r"[^\s,;|]+", "".join(top))
    return sum(bool(re.search(r"\d", word)) for word in words) < 0.25 * len(words)


def _separator(top: list[str], name: str, request: Request) -> tuple[str, Header]:
    """The separator that finds the wanted columns, and gives the rows as many values as
    the header.
    """
    candidates = []
    for mark in (
        request.separator
        or [mark for mark in f"{SEPARATORS} " if any(mark in text for text in top)]
        or ","
    ):
        rows = [_split(text, mark) for text in top]
        if mark != " ":
            check_columns(max(map(len, rows)), name)
        header = find_header(rows, request)
        width = len(header.names)
        below = [row for row in rows[header.end :] if row]
        regular = width > 1 and sum(
            len(row) >= width - (mark != " ") for row in below
        ) >= 0.5 * len(below)
        spans = width > 1 and header.score[1]
        candidates.append(
            (
                (header.score[0], spans, mark != " " and regular, -header.start, regular, width),
                mark,
                header,
            )
        )
    _, mark, header = max(candidates, key=lambda candidate: candidate[0])
    return mark, header


def _lines(file: IO[str], name: str, first: int) -> Iterator[str]:
    for number, text in enumerate(iter(lambda: file.readline(MAX_LINE + 2), ""), start=first):
        if len(text.rstrip("\n")) > MAX_LINE or "\0" in text:
            raise InputError(
                f"{name}, line {number}: the line is binary, "
                f"or longer than the limit of {MAX_LINE:,} characters. "
                "Save the table as CSV or Parquet."
            )
        # Marks of a file's start and, in DOS, of its end.
        yield text.removeprefix("\ufeff").rstrip("\x1a")


def _block(file: IO[str], name: str, line: int) -> str:
    """Whole lines, each ending in a line break."""
    block = (file.read(BLOCK) + file.readline(MAX_LINE + 2)).rstrip("\x1a")
    half = MAX_LINE // 2
    if "\0" in block or any(
        block.find("\n", at, at + half) < 0 for at in range(0, len(block) - half, half)
    ):
        block = "".join(_lines(io.StringIO(block), name, line))
    return block if not block or block.endswith("\n") else f"{block}\n"
