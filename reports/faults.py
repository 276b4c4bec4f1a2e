"""Says where in a template something went wrong."""

import sys
import traceback
from pathlib import Path
from types import FrameType

import jinja2

FAULTS = (jinja2.TemplateError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
NOWHERE = "A template cannot be rendered"


def described(error: BaseException) -> str:
    """The template's file and line, and the cause."""
    return f"{_place_of(error)}: {_cause(error)}"


def calling_place() -> str:
    """The file and line of the template that is being rendered now."""
    for frame, line in traceback.walk_stack(sys._getframe()):
        place = _in_template(frame, line)
        if place:
            return place
    return NOWHERE


def _place_of(error: BaseException) -> str:
    places = [_in_template(frame, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    return next(filter(None, reversed(places)), NOWHERE)


def _in_template(frame: FrameType, line: int) -> str | None:
    template = frame.f_globals.get("__jinja_template__")
    if template is not None:  # the line is that of the Python to which Jinja compiled it
        line = template.get_corresponding_lineno(line)
    elif "__jinja_exception__" not in frame.f_globals:
        return None
    name = Path(*Path(frame.f_code.co_filename).parts[-2:])
    return f"The template {name.as_posix()}, line {line}"


def _cause(error: BaseException) -> str:
    if isinstance(error, jinja2.TemplateNotFound):
        return f"there is no template {error.name}."
    cause = f"there is no {error}" if type(error) is KeyError else str(error)
    return cause.rstrip(".") + "."
