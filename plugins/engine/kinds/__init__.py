"""The kinds of thing that one analysis provides and another, or tope itself, can ask for."""

from typing import ClassVar


class Kind:
    """A typed part of a result. It is read after withholding, so it holds no withheld number."""

    argument: ClassVar[str]  # under which `run` gets the list of them
