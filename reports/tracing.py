"""Keeps a number's name with it through a template, so that a click on it in HTML can say where it came from."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from tope.plugins.result import Value
from tope.plugins.runner import Run

# Private-use characters pass through escaping and joining as any text does.
OPEN, MIDDLE, CLOSE = "\ue000", "\ue001", "\ue002"
MARKED = re.compile(f"{OPEN}([0-9a-f]+){MIDDLE}([^{OPEN}{CLOSE}<>]*){CLOSE}")


@dataclass(frozen=True)
class Named(Value):
    run: str = ""
    name: str = ""


def name_values(run: Run) -> None:
    values = run.result.values
    for name, value in values.items():
        values[name] = Named(value.estimate, value.unit, value.se, value.lower, value.upper, run.name, name)


def marking(write: Callable[..., Any]) -> Callable[..., Any]:
    """A formatter whose text for a named value carries that name."""

    @wraps(write)
    def marked(value: Any, *arguments: Any, **options: Any) -> Any:
        text = write(value, *arguments, **options)
        if not isinstance(value, Named) or not isinstance(text, str):
            return text
        name = f"{value.run}\n{value.name}".encode().hex()
        return f"{OPEN}{name}{MIDDLE}{MARKED.sub(lambda inner: inner[2], text)}{CLOSE}"

    return marked


def marks_as_spans(page: str) -> str:
    def span(match: re.Match[str]) -> str:
        try:
            run, name = map(html.escape, bytes.fromhex(match[1]).decode().split("\n", 1))
        except ValueError:  # the same characters in someone's text
            return match[2]
        return f'<span class="traced" data-run="{run}" data-name="{name}">{match[2]}</span>'

    pieces = re.split(r"(<[^>]*>)", page)
    return "".join(MARKED.sub(r"\2" if at % 2 else span, piece) for at, piece in enumerate(pieces))
