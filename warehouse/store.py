"""A project's warehouse file. It is never written in place: a new one is made beside it, then renamed."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from tope.warehouse.errors import InputError
from tope.warehouse.schema import FORMAT_VERSION, literal

log = logging.getLogger("tope")


class InUseError(InputError):
    """Another program has the file open for writing."""


def connect(path: Path, threads: int | None = None) -> duckdb.DuckDBPyConnection:
    """A connection that can read the warehouse, and can neither change it nor touch any other file."""
    connection = duckdb.connect(config={"threads": threads} if threads else {})
    try:
        # Attaching from a fresh database always reads the file as it is now; connect(path) may not.
        connection.execute(f"ATTACH {literal(path)} AS warehouse (READ_ONLY, TYPE duckdb); USE warehouse")
        [(found,)] = connection.execute("SELECT max(version) FROM meta.format").fetchall()
    except duckdb.Error as error:
        connection.close()
        if any(sign in str(error) for sign in ("lock on file", "another process", "handle conflict", "already open")):
            raise InUseError(f"Another program has {path.name} open for writing. Close it there.") from None
        raise InputError(
            f"{path.name} is not a warehouse that this tope can read ({str(error).splitlines()[0]}). If a newer tope "
            "made it, upgrade. Otherwise move it away, and tope load will build a new one."
        ) from None
    if found > FORMAT_VERSION:
        connection.close()
        raise InputError(
            f"{path.name} has format version {found}, and this tope reads up to version {FORMAT_VERSION}. "
            "A newer tope made it: upgrade tope to open it."
        )
    connection.execute(
        "SET enable_progress_bar = false; SET python_enable_replacements = false; SET temp_directory = '';"
        "SET enable_external_access = false; SET lock_configuration = true"
    )
    return connection


class Store:
    def __init__(self, root: Path, results: Path | None = None) -> None:
        self.published = root / "warehouse.duckdb"
        self.held_back = root / "warehouse.new.duckdb"  # a finished build that could not yet replace the old one
        self.work = root / ".tope"
        self.results = results or self.work / "results"  # the cache of analyses
        self.draft = self.work / "draft" / "warehouse.duckdb"
        self._drafting = False

    def current(self) -> Path | None:
        """The newest whole warehouse, if there is one."""
        candidates = [self.draft] * self._drafting + [self.held_back, self.published]
        return next((path for path in candidates if path.exists()), None)

    def connect(self, threads: int | None = None) -> duckdb.DuckDBPyConnection:
        path = self.current()
        if path is None:
            raise InputError(f"There is no warehouse in {self.published.parent} yet. Run tope load to build it.")
        return connect(path, threads)

    def fingerprint(self) -> str | None:
        """The fingerprint of the plan that built the current warehouse, if that can be read."""
        try:
            if self.current():
                with self.connect() as connection:
                    return connection.execute("SELECT fingerprint FROM meta.load").fetchall()[0][0]
        except InUseError:
            pass
        return None

    @contextmanager
    def publishing(self) -> Iterator[None]:
        """Holds the project's lock. If the block ends well, any draft that it made becomes the warehouse."""
        if (self.published.parent / "edition.json").exists():
            raise InputError(
                f"{self.published.parent} is a frozen edition. To run it again, copy it and delete edition.json there."
            )
        self.work.mkdir(exist_ok=True)
        lock = FileLock(self.work / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            log.info("Waiting for another tope command in this project to finish.")
            lock.acquire()
        try:
            shutil.rmtree(self.draft.parent, ignore_errors=True)  # left by a command that was killed
            self.draft.parent.mkdir(exist_ok=True)
            self._drafting = True
            yield
            if self.draft.exists():
                self.draft.replace(self.held_back)
            if self.held_back.exists():
                self._publish()
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:  # as on a full disk
            raise InputError(f"The warehouse could not be written, and the last one is unchanged: {error}") from None
        finally:
            self._drafting = False
            shutil.rmtree(self.draft.parent, ignore_errors=True)
            lock.release()

    @contextmanager
    def editing(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """Within `publishing`: a connection that writes to the draft, which starts as a copy if there is none."""
        current = self.current()
        if current and current != self.draft:
            shutil.copyfile(current, self.draft)
        with duckdb.connect() as connection:
            connection.execute(f"ATTACH {literal(self.draft)} AS warehouse; USE warehouse")
            connection.execute("SET enable_progress_bar = false; BEGIN")
            yield connection
            connection.execute("COMMIT; CHECKPOINT")

    def _publish(self) -> None:
        journal = Path(f"{self.published}.wal")  # a writer's journal would be replayed onto the new file
        try:
            if self.published.exists():
                connect(self.published).close()
            if not journal.exists():
                self.held_back.replace(self.published)
                return
        except (InUseError, PermissionError):
            pass
        log.warning(
            f"Another program has {self.published.name} open, so the new warehouse is {self.held_back.name} for now, "
            "and tope reads that. Close the old file there and run tope load again"
            + (f"; if no program has it open, delete {journal.name}." if journal.exists() else ".")
        )
