"""The one seam through which fits and drawings are farmed out. Workers get data, never a connection."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

import loky

from tope.warehouse.errors import InputError

Key = TypeVar("Key")
Job = Callable[[], Any]

# Workers share the cores, so each keeps its linear algebra to one thread.
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")
# The pool replaces a worker that has grown by this many bytes. Importing the libraries alone passes its default.
WORKER = ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e9"}
warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while some jobs", UserWarning)  # no job is lost


class Executor:
    """A pool of local processes, one for each core unless the variable TOPE_WORKERS says otherwise."""

    def __init__(self) -> None:
        asked = os.environ.get("TOPE_WORKERS", "")
        self.workers = int(asked) if asked.isdigit() and int(asked) > 0 else loky.cpu_count()

    def each(self, jobs: Iterable[tuple[Key, Job]]) -> Iterator[tuple[Key, Any]]:
        """Each key with what its job returned or raised, as they finish. Few jobs are held in memory at once."""
        jobs = iter(jobs)
        first = list(islice(jobs, 2))
        jobs = chain(first, jobs)
        if len(first) < 2 or self.workers == 1:
            yield from ((key, _outcome(job)) for key, job in jobs)
            return
        running: dict[Future[Any], tuple[Key, Job]] = {}
        while True:
            for key, job in islice(jobs, 2 * self.workers - len(running)):
                running[self._submit(job)] = key, job
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key, job = running.pop(future)
                if isinstance(future.exception(), BrokenExecutor):
                    future = self._submit(job)  # a dying worker takes every job with it; alone, only the culprit fails
                yield key, future.exception() or future.result()

    def _submit(self, job: Job) -> Future[Any]:
        return loky.get_reusable_executor(self.workers, timeout=120, env=WORKER).submit(partial(_outcome, job))

    def close(self) -> None:
        """The pool's processes stay for the next command in this Python, and end by themselves when idle."""


class DaskExecutor(Executor):
    """The workers of a Dask scheduler. They need tope installed, but no shared disk. Dask replaces one that dies."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('--scheduler needs Dask. Install it beside tope with: pip install "distributed"') from None
        try:
            self.client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Start one with: dask scheduler"
            ) from None
        try:
            self.client.wait_for_workers(1, timeout=60)
            theirs = self.client.run(_installed_code)
        except Exception as error:  # whatever a worker raised
            self.close()
            raise InputError(f"The scheduler at {address} has no worker that can import tope ({error}).") from None
        if others := [worker for worker, code in theirs.items() if code != _installed_code()]:
            self.close()
            raise InputError(
                f"These workers have another version of tope: {', '.join(others)}. Install this one there."
            )
        self.workers = sum(self.client.nthreads().values())

    def each(self, jobs: Iterable[tuple[Key, Job]]) -> Iterator[tuple[Key, Any]]:
        import distributed

        keys: dict[Any, Key] = {}
        jobs, running = iter(jobs), distributed.as_completed(loop=self.client.loop)
        while True:
            for key, job in islice(jobs, 2 * self.workers - len(keys)):
                future = self.client.submit(partial(_outcome, job), pure=False)
                keys[future] = key
                running.add(future)
            if not keys:
                return
            future = next(running)
            yield keys.pop(future), _outcome(future.result)

    def close(self) -> None:
        self.client.close()


def _installed_code() -> str:
    from tope.warehouse.lineage import code_fingerprint

    package = Path(__file__).parent.parent
    return code_fingerprint(package / "models", package / "plugins", package / "figures")


def _outcome(job: Job) -> Any:
    try:
        return job()
    except Exception as error:
        return error
