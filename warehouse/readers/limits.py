"""The most that tope reads. docs/formats.md states each limit."""

import zipfile

from tope.warehouse.errors import InputError

MAX_LINE = 1_000_000  # characters
MAX_COLUMNS = 2_000
MAX_EXPANSION = 200  # times the packed size, once more than FREE_BYTES have been unpacked
FREE_BYTES = 50_000_000
MAX_MEMBERS = 1_000  # files in an archive
MAX_SHEET_CELLS = 50_000_000
MAX_RASTER_CELLS = 25_000_000  # in one band or time step


def check_columns(count: int, place: str) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{place} has {count:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Extract only the columns that you need."
        )


def check_expansion(unpacked: int, packed: int, name: str) -> None:
    if unpacked > max(FREE_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"{name} expands to more than {MAX_EXPANSION} times its size, which is the limit. "
            "If it is a real extract, unpack it or save it as CSV, and load that."
        )


def check_archive(archive: zipfile.ZipFile, name: str) -> None:
    members = archive.infolist()
    if len(members) > MAX_MEMBERS:
        raise InputError(
            f"{name} holds {len(members):,} files, and the limit is {MAX_MEMBERS:,}. Unpack it."
        )
    unpacked = sum(member.file_size for member in members)
    packed = sum(member.compress_size for member in members)
    check_expansion(unpacked, packed, name)
