"""Finds the files that a source's pattern names, alike on every system."""

import re
from fnmatch import fnmatchcase
from pathlib import Path, PurePath

YEAR_FIRST = re.compile(r"(19|20)\d\d((0\d|1[0-2])\d*)?")


def matching(root: Path, pattern: str) -> list[str]:
    """The paths of the files that match, in the order of their names.

    Lock files of open workbooks are left out.
    """
    paths = [PurePath()]
    for step in PurePath(pattern).parts:
        paths = [folder / name for folder in paths for name in _names(root / folder, step)]
    files = [path for path in paths if (root / path).is_file() and not path.name.startswith("~$")]
    return sorted(file.as_posix() for file in files)


def _names(folder: Path, pattern: str) -> list[str]:
    """Brackets stand for themselves where a name has them, and otherwise for a choice
    of letters.
    """
    if not re.search(r"[*?[]", pattern):
        return [pattern]
    if not folder.is_dir():
        return []
    names = [path.name for path in folder.iterdir()]
    if not pattern.startswith("."):
        names = [name for name in names if not name.startswith(".")]
    if pattern in names:
        return [pattern]
    brackets_as_written = pattern.replace("[", "[[]")
    return _fitting(names, brackets_as_written) or _fitting(names, pattern)


def _fitting(names: list[str], pattern: str) -> list[str]:
    return [name for name in names if fnmatchcase(name.lower(), pattern.lower())]


def numbers_in(file: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", file)]


def in_sequence(files: list[str]) -> list[str] | None:
    """The files from first to last, if their names say so: they differ only in one number, or in a
    date, year first.
    """
    if len(set(map(_without_numbers, files))) > 1:
        return None
    digits_by_file = [re.findall(r"\d+", file) for file in files]
    digits_by_place = zip(*digits_by_file, strict=False)
    differing = [digits for digits in digits_by_place if len(set(map(int, digits))) > 1]
    if differing:
        starts_with_year = all(YEAR_FIRST.fullmatch(number) for number in differing[0])
        is_serial = len(differing) == 1 and all(len(number) < 6 for number in differing[0])
        if starts_with_year or is_serial:
            return sorted(files, key=numbers_in)
    return files if len(files) == 1 else None


def _without_numbers(file: str) -> str:
    stem = str(PurePath(file).with_suffix(""))
    return re.sub(r"\d+", "0", stem.lower())
