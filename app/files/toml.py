"""Lays out TOML for `tope init` and `tope new` as the manual shows it. tomlkit quotes it."""

import re
from typing import Any

import tomlkit
from tomlkit.items import Comment, Item

LONGEST_LIST = 90  # characters of items on one line


def entry(value: Any, comment: str = "") -> Item:
    """A key's value, with tables inline, and a comment at the end of its line."""
    item = _inline(value)
    if comment:
        item.comment(_one_line(comment))
        item.trivia.comment_ws = "  "
    return item


def remark(text: str) -> Comment:
    """A line of comment."""
    return tomlkit.comment(_one_line(text))


def suggestion(key: str, value: Any, comment: str = "") -> Comment:
    """A key that is commented out, for the user to check."""
    return remark(tomlkit.dumps({key: entry(value, comment)}).rstrip())


def _inline(value: Any) -> Item:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.add(tomlkit.ws(" "))
        for key, part in value.items():
            table[key] = _inline(part)
        table.add(tomlkit.ws(" "))
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        length = sum(len(_inline(part).as_string()) for part in value)
        return array.multiline(length >= LONGEST_LIST)
    return tomlkit.item(value)


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)
