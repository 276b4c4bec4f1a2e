"""The first rows of a table in no known format, from which its mapping is guessed."""

import re
from collections import Counter
from dataclasses import dataclass, field

from tope.warehouse.conversion import ALWAYS_MISSING
from tope.warehouse.readers.part import Part, folded

SAMPLE_ROWS = 200_000  # of each file
MISSING_NUMBERS = (-9, -99, -999, -9999, -99.9, -999.9, 999.9, 9999.9)
MISSING_MARKS = ("-", "--", ".", "?")
MISSING_WORDS = ("NONE", "UNKNOWN", "MISSING", "ND", "N.D.", "NR", "#VALUE!", "#DIV/0!")


@dataclass
class Sample:
    """The texts under each heading."""

    columns: dict[str, list[str]] = field(default_factory=dict)

    def add_rows(self, part: Part) -> None:
        """A blank or repeated heading is passed over. Each keeps the first file's spelling."""
        spellings = {folded(heading): heading for heading in self.columns}
        occurrences = Counter(map(folded, part.header))
        headings = {}
        for position, heading in enumerate(part.header):
            if heading and occurrences[folded(heading)] == 1:
                headings[position] = spellings.get(folded(heading), heading)
                self.columns.setdefault(headings[position], [])

        n_rows = 0
        for batch in part.batches():
            for position, heading in headings.items():
                texts = batch[position + 1].to_pylist()  # the first column holds the line
                self.columns[heading] += [(text or "").strip() for text in texts]
            n_rows += len(batch)
            if n_rows >= SAMPLE_ROWS:
                break

    def given(self, heading: str) -> Counter[str]:
        """How often each text occurs, but for blanks."""
        counts = Counter(self.columns[heading])
        return Counter({text: n for text, n in counts.items() if not is_blank(text)})

    def numbers(self, heading: str) -> list[float]:
        """The distinct numbers, roughly read: they only inform guesses."""
        numbers = [number for number in map(as_number, self.given(heading)) if number is not None]
        return [number for number in numbers if number not in MISSING_NUMBERS]

    def is_numeric(self, heading: str) -> bool:
        missing = MISSING_MARKS + MISSING_WORDS
        texts = [text for text in self.given(heading) if text.upper() not in missing]
        n_numbers = sum(as_number(text) is not None for text in texts)
        return n_numbers >= 0.8 * len(texts)

    def rows(self, headings: list[str]) -> list[tuple[str, ...]]:
        return list(zip(*(self.columns[heading] for heading in headings), strict=True))

    def identifies(self, key: list[str], others: list[str]) -> bool:
        """Whether the key is never blank, and rows that share it agree in the other columns."""
        keys = set(self.rows(key))
        has_blanks = any(is_blank(text) for row in keys for text in row)
        return not has_blanks and len(keys) == len(set(self.rows(key + others)))


def is_blank(text: str) -> bool:
    return text.upper() in ALWAYS_MISSING


def as_number(text: str) -> float | None:
    """A comma marks thousands if there is also a point, and otherwise decimals."""
    plain = text.replace(",", "") if "." in text else text.replace(",", ".")
    return float(plain) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", plain) else None
