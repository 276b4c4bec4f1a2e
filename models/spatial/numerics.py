"""The conditions under which the engine computes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from numba import njit
from threadpoolctl import ThreadpoolController

_THREADS = ThreadpoolController()


@contextmanager
def engine_numerics() -> Iterator[None]:
    """One BLAS thread, which is faster on blocks this small and gives the same digits whatever the number of cores.

    NumPy's warnings are off: a search tries values that overflow, and rejects them itself.
    """
    with _THREADS.limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        yield


def compiled(signature: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a loop for one set of types, and keep the machine code for later runs if any folder can be written."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        try:
            return njit(signature, cache=True)(function)
        except RuntimeError:
            return njit(signature)(function)

    return decorate
