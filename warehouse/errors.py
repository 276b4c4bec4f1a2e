"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches

MOST_LISTED = 40


class InputError(Exception):
    """Something that the user can put right.

    The message says what happened, where, and what to do.
    """


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest right name, or lists them all when none is near."""
    choices = {choice.casefold(): choice for choice in known}
    if not choices:
        return "There are none to choose from."
    folded = name.casefold()
    with_suffix = [choice for choice in choices if choice.startswith(f"{folded}_")]
    close = with_suffix or get_close_matches(folded, choices, 1)
    if close:
        return f"Did you mean '{choices[close[0]]}'?"
    listed = list(choices.values())
    if len(listed) > MOST_LISTED:
        listed = [*listed[:MOST_LISTED], "…"]
    return f"The choices are: {', '.join(listed)}."
