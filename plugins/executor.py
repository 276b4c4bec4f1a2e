"""The one seam through which fits and drawings are farmed out. Workers get data, never a connection."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

import loky

Key = TypeVar("Key")
Job = Callable[[], Any]

# Workers share the cores, so each keeps its linear algebra to one thread.
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"], "1")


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
        return loky.get_reusable_executor(self.workers, timeout=120, env=ONE_THREAD).submit(partial(_outcome, job))


def _outcome(job: Job) -> Any:
    try:
        return job()
    except Exception as error:
        return error
