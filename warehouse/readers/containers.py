"""Tells what kind of file this is from its first bytes, unpacks it if need be, and lists the tables
in it.
"""

import gzip
import re
import shutil
import tempfile
import zipfile
import zlib
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path, PurePath, PurePosixPath

from tope.warehouse.errors import InputError, nearest
from tope.warehouse.files import SHAPEFILE_PARTS
from tope.warehouse.readers.databases import duckdb_parts, parquet_parts, sqlite_parts
from tope.warehouse.readers.limits import check_archive, check_columns, check_expansion
from tope.warehouse.readers.part import NoTableError, Part, Request
from tope.warehouse.readers.text import text_parts

NOT_TABLES = (
    *SHAPEFILE_PARTS,
    ".sbn",
    ".sbx",
    ".qix",
    ".qmd",
    ".xml",
    ".pdf",
    ".doc",
    ".docx",
    ".odt",
    ".rtf",
    ".ppt",
    ".pptx",
    ".md",
    ".htm",
    ".html",
    ".png",
    ".jpg",
    ".jpeg",
    ".gif",
    ".r",
    ".rmd",
    ".rproj",
    ".rds",
    ".rdata",
    ".py",
    ".ipynb",
    ".sh",
    ".bat",
    ".ini",
    ".toml",
    ".sql",
)
RASTERS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"CDF\1", b"CDF\2", b"\x89HDF")
R_DATA = (b"RDX2\n", b"RDX3\n", b"X\n\0\0\0")


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(100)


def is_raster(path: Path) -> bool:
    return first_bytes(path).startswith(RASTERS)


def could_be_table(file: PurePath) -> bool:
    """False for the notices, pictures and scripts that come with extracts."""
    notice = re.fullmatch(
        r"(?i)(read[ _-]?me.*|licen[cs]e)\.txt|readme|licen[cs]e|thumbs\.db", file.name
    )
    return not notice and file.suffix.lower() not in NOT_TABLES


def parts_of(path: Path, name: str, request: Request, depth: int = 0) -> list[Part]:
    start = first_bytes(path)
    if start.startswith((b"\x1f\x8b", b"PK\3\4", b"PK\5\6")):
        if depth > 1:
            raise InputError(
                f"{name} is packed more than twice over, which is the limit. Unpack it."
            )
        try:
            if start.startswith(b"PK"):
                return _zip_parts(path, name, request, depth)
            return parts_of(_gunzipped(path, name, request), name, request, depth + 1)
        except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, RuntimeError) as error:
            raise InputError(
                f"{name} cannot be unpacked: {error}. Get a fresh copy of it."
            ) from None
    if start.startswith(R_DATA):
        raise InputError(
            f"{name} is an R data file, which tope does not read. "
            "In R, save the table with write.csv."
        )
    if start.startswith(RASTERS):
        raise InputError(
            f"{name} is a raster. Give its source variables in place of columns; "
            "tope init writes them."
        )
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return _sheet_parts(path, name, request)
    if (
        start.startswith(b"\0\0\x27\x0a")
        or start[68:72] == b"GPKG"
        or start.lstrip(b"\xef\xbb\xbf \r\n\t")[:1] == b"{"
    ):
        from tope.warehouse.readers.outlines import outline_parts

        return outline_parts(path, name, request)
    if start.startswith(b"PAR1"):
        return parquet_parts(path, name, request)
    if start.startswith(b"SQLite format 3"):
        return sqlite_parts(path, name, request)
    return (
        duckdb_parts(path, name, request)
        if start[8:12] == b"DUCK"
        else text_parts(path, name, request)
    )


def chosen_parts(path: Path, name: str, request: Request, patterns: list[str]) -> list[Part]:
    """The parts that the source names; or else the only one that has the wanted columns."""
    parts = parts_of(path, name, request)
    names = [part.name for part in parts]
    if not parts:
        raise InputError(f"{name} holds no table. Get a fresh copy of it.")
    if patterns:
        for pattern in patterns:
            if not any(_is_named(part, pattern) for part in parts):
                raise InputError(
                    f"{name} has no part '{pattern}'. {nearest(pattern, filter(None, names))}"
                )
        parts = [part for part in parts if any(_is_named(part, pattern) for pattern in patterns)]
    else:
        most = max(request.matches(part.header) for part in parts)
        parts = [part for part in parts if request.matches(part.header) == most]
    for part in parts:
        place = label(name, part) + (f", line {part.header_line}" if part.header_line else "")
        check_columns(len(part.header), place)
        request.require(part.header, place)
    if len(parts) > 1 and not patterns:
        raise InputError(
            f"{name} has several tables with these columns: "
            f"{', '.join(part.name for part in parts)}. "
            f'Name one in the source, as in part = "{parts[0].name}", '
            'or take them all with part = "*".'
        )
    return parts


def label(name: str, part: Part) -> str:
    return f"{name}#{part.name}" if part.name else name


def _is_named(part: Part, pattern: str) -> bool:
    names = [part.name.casefold(), *part.name.casefold().split("#")]
    return any(name == pattern.casefold() or fnmatch(name, pattern.casefold()) for name in names)


def _sheet_parts(path: Path, name: str, request: Request) -> list[Part]:
    from tope.warehouse.readers.sheets import sheet_parts

    return sheet_parts(path, name, request)


def _gunzipped(path: Path, name: str, request: Request) -> Path:
    target = Path(tempfile.mkdtemp(dir=request.scratch)) / path.stem
    with path.open("rb") as packed, gzip.open(packed) as source, target.open("wb") as unpacked:
        while block := source.read(2**22):
            unpacked.write(block)
            check_expansion(unpacked.tell(), packed.tell(), name)
    return target


def _zip_parts(path: Path, name: str, request: Request, depth: int) -> list[Part]:
    with zipfile.ZipFile(path) as archive:
        check_archive(archive, name)
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return _sheet_parts(path, name, request)
        folders: dict[PurePosixPath, str] = {}
        members = {}
        for member in archive.infolist():
            inner = PurePosixPath(member.filename.replace("\\", "/"))
            if not member.is_dir() and not inner.name.startswith(".") and member.file_size:
                if inner.parent not in folders:
                    folders[inner.parent] = tempfile.mkdtemp(dir=request.scratch)
                target = Path(folders[inner.parent]) / inner.name
                with archive.open(member) as source, target.open("wb") as unpacked:
                    shutil.copyfileobj(source, unpacked)
                if could_be_table(inner):
                    members[str(inner)] = target
    if len(members) == 1:
        return parts_of(next(iter(members.values())), name, request, depth + 1)
    parts = []
    for member_name, target in members.items():
        found = []
        with suppress(NoTableError):
            found = [
                part
                for part in parts_of(target, f"{name}#{member_name}", request, depth + 1)
                if not part.prose
            ]
        if not found:
            request.note(f"{name}: passed over {member_name}, which is not a table.")
        parts += [replace(part, name=label(member_name, part)) for part in found]
    return parts
