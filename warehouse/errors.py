"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Something that the user can put right. The message says what happened, where, and what to do."""


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest right name, or lists them all when none is near."""
    choices = {choice.casefold(): choice for choice in known}
    folded = name.casefold()
    close = [choice for choice in choices if choice.startswith(f"{folded}_")] or get_close_matches(folded, choices, 1)
    if close:
        return f"Did you mean '{choices[close[0]]}'?"
    listed = ", ".join(list(choices.values())[:40]) + (", …" if len(choices) > 40 else "")
    return f"The choices are: {listed}." if choices else "There are none to choose from."
