"""Finds the files that a source's pattern names, alike on every system."""

import re
from fnmatch import fnmatchcase
from pathlib import Path, PurePath


def matching(root: Path, pattern: str) -> list[str]:
    """The paths of the files that match, in the order of their names. Lock files of open workbooks are left out."""
    paths = [PurePath()]
    for step in PurePath(pattern).parts:
        paths = [folder / name for folder in paths for name in _names(root / folder, step)]
    files = [path for path in paths if (root / path).is_file() and not path.name.startswith("~$")]
    return sorted(file.as_posix() for file in files)


def _names(folder: Path, pattern: str) -> list[str]:
    """Brackets stand for themselves where a name has them, and otherwise for a choice of letters."""
    if not re.search(r"[*?[]", pattern):
        return [pattern]
    if not folder.is_dir():
        return []
    names = [path.name for path in folder.iterdir() if pattern.startswith(".") or not path.name.startswith(".")]
    if pattern in names:
        return [pattern]
    with_brackets = [name for name in names if fnmatchcase(name.lower(), pattern.lower().replace("[", "[[]"))]
    return with_brackets or [name for name in names if fnmatchcase(name.lower(), pattern.lower())]


def numbers_in(file: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", file)]


def in_sequence(files: list[str]) -> list[str] | None:
    """The files from first to last, if their names say so: they differ only in one number, or in a date, year first."""
    if len({re.sub(r"\d+", "0", str(PurePath(file).with_suffix("")).lower()) for file in files}) > 1:
        return None
    runs = zip(*(re.findall(r"\d+", file) for file in files), strict=False)
    differing = [texts for texts in runs if len(set(map(int, texts))) > 1]
    if differing:
        starts_with_year = all(re.fullmatch(r"(19|20)\d\d((0\d|1[0-2])\d*)?", text) for text in differing[0])
        is_serial = len(differing) == 1 and all(len(text) < 6 for text in differing[0])
        if starts_with_year or is_serial:
            return sorted(files, key=numbers_in)
    return files if len(files) == 1 else None
