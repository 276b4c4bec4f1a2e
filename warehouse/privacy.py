"""Keeps tope's copies of extracts no more open to other users than the extracts are."""

import os
import stat
from collections.abc import Iterable
from pathlib import Path

GROUP, OTHERS = stat.S_IRWXG, stat.S_IRWXO


def shut_out_by(files: Iterable[Path], root: Path) -> int:
    """The permissions that a copy in `root` must not give, since one of these files or its folders
    does not.
    """
    if os.name != "posix":
        return 0
    root = root.resolve()
    passes_on_its_group = root.stat().st_mode & stat.S_ISGID
    new_files_group = root.stat().st_gid if passes_on_its_group else os.getegid()
    shut_out = 0
    for file in map(Path.resolve, files):
        own_folders = [folder for folder in file.parents if not root.is_relative_to(folder)]
        gates = [(file, stat.S_IRGRP, stat.S_IROTH)]
        gates += [(folder, stat.S_IXGRP, stat.S_IXOTH) for folder in own_folders]
        for path, for_group, for_others in gates:
            status = path.stat()
            if not status.st_mode & for_group:
                return GROUP | OTHERS
            if not status.st_mode & for_others:
                shut_out |= OTHERS if status.st_gid == new_files_group else GROUP | OTHERS
    return shut_out


def restrict(path: Path, shut_out: int) -> None:
    """Takes these permissions away. It never gives any."""
    mode = stat.S_IMODE(path.stat().st_mode)
    if mode & shut_out:
        path.chmod(mode & ~shut_out)
