"""Lets a template run over a public result, in which any value or row may have been withheld."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Self

import jinja2

STRUCK_OUT = "[withheld]"
# The filters that give a true answer for what is missing.
UNDERSTAND_GAPS = {"default", "d", "length", "count", "list"}


class Gap(jinja2.ChainableUndefined):
    """Stands for what is missing, and for whatever is worked out from it.

    `truth` takes out the sentences that have one.
    """

    def __str__(self) -> str:
        return STRUCK_OUT

    def _itself(self, *_: Any, **__: Any) -> Self:
        return self

    def _never(self, _: Any) -> bool:
        return False

    __call__ = __neg__ = __add__ = __radd__ = __sub__ = __rsub__ = _itself  # type: ignore[assignment]
    __mul__ = __rmul__ = __truediv__ = __rtruediv__ = _itself  # type: ignore[assignment]
    __lt__ = __le__ = __gt__ = __ge__ = _never  # type: ignore[assignment]


def passing_gaps(function: Callable[..., Any]) -> Callable[..., Any]:
    """A filter that gives a gap when it is given one."""

    @wraps(function)
    def passing(*arguments: Any, **options: Any) -> Any:
        gaps = [argument for argument in arguments if isinstance(argument, Gap)]
        return gaps[0] if gaps else function(*arguments, **options)

    return passing
