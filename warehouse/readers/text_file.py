"""A file of text, as whole lines within the limits."""

import csv
import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from tope.warehouse.decoding import opened
from tope.warehouse.errors import InputError
from tope.warehouse.readers.body import Batches, Body
from tope.warehouse.readers.header import Header
from tope.warehouse.readers.limits import MAX_LINE
from tope.warehouse.readers.part import Part, Request

BLOCK = 4_000_000  # characters read at once
BYTE_ORDER_MARK = "\ufeff"
DOS_END = "\x1a"
csv.field_size_limit(MAX_LINE)


@dataclass(frozen=True)
class TextFile:
    path: Path
    name: str
    encoding: str
    request: Request

    def open(self) -> AbstractContextManager[IO[str]]:
        return opened(self.path, self.name, self.encoding)

    def lines(self, stream: IO[str], first_line: int = 1) -> Iterator[str]:
        texts = iter(lambda: stream.readline(MAX_LINE + 2), "")
        for line, text in enumerate(texts, start=first_line):
            if len(text.rstrip("\n")) > MAX_LINE or "\0" in text:
                raise InputError(
                    f"{self.name}, line {line}: the line is binary, "
                    f"or longer than the limit of {MAX_LINE:,} characters. "
                    "Save the table as CSV or Parquet."
                )
            yield text.removeprefix(BYTE_ORDER_MARK).rstrip(DOS_END)

    def block(self, stream: IO[str], first_line: int) -> str:
        """Whole lines, each ending in a line break."""
        block = stream.read(BLOCK) + stream.readline(MAX_LINE + 2)
        block = block.rstrip(DOS_END)
        if "\0" in block or _may_have_long_line(block):
            block = "".join(self.lines(io.StringIO(block), first_line))
        if block and not block.endswith("\n"):
            block += "\n"
        return block

    def part(
        self,
        header: Header,
        first_row: list[str],
        read: Callable[[Body], Batches],
        part_name: str = "",
    ) -> Part:
        def batches() -> Batches:
            if header.start and not part_name:
                self.request.note(
                    f"{self.name}: passed over what is above the header, "
                    f"on line {header.start + 1}."
                )
            yield from Body(header, first_row, self.name, self.request, read).batches()

        return Part(part_name, header.names, batches, header.start + 1, header.with_units)


def split_line(text: str, separator: str) -> list[str]:
    if separator == " ":
        text = text.replace("\t", " ").strip()
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])


def _may_have_long_line(block: str) -> bool:
    half = MAX_LINE // 2
    starts = range(0, len(block) - half, half)
    return any(block.find("\n", start, start + half) < 0 for start in starts)
