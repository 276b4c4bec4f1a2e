"""A proposed source, and how it is written in `tope.toml`."""

import json
import re
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Proposal:
    name: str
    keys: dict[str, Any]  # those of a source, with the mapping under columns or variables
    guesses: dict[str, str] = field(default_factory=dict)  # by the key or column that each concerns
    remarks: list[str] = field(default_factory=list)

    def guess(self, key: str, doubt: str) -> None:
        self.guesses[key] = f"{self.guesses.get(key, '')} {doubt}".strip()

    def toml(self) -> str:
        tables = {key: value for key, value in self.keys.items() if key in ("columns", "variables") and value}
        lines = [f"# {_one_line(remark)}" for remark in self.remarks] + [f"[sources.{self.name}]"]
        lines += [self._line(key, value) for key, value in self.keys.items() if key not in ("columns", "variables")]
        for table, entries in tables.items():
            lines += ["", f"[sources.{self.name}.{table}]", *(self._line(key, value) for key, value in entries.items())]
        return "\n".join(lines) + "\n"

    def _line(self, key: str, value: Any) -> str:
        guess = f"  # GUESS: {_one_line(self.guesses[key])}" if key in self.guesses else ""
        return f"{_key(key)} = {as_toml(value)}{guess}"


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(key)} = {as_toml(item)}' for key, item in value.items())} }}"
    if isinstance(value, list):
        items = [as_toml(item) for item in value]
        return f"[{', '.join(items)}]" if len("".join(items)) < 90 else "[\n    " + ",\n    ".join(items) + ",\n]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else as_toml(key)


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)
