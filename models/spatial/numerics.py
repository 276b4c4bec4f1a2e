"""The conditions under which the engine computes."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_THREADS = ThreadpoolController()


@contextmanager
def engine_numerics() -> Iterator[None]:
    """One BLAS thread, which is faster on blocks this small and gives the same digits whatever the number of cores.

    NumPy's warnings are off: a search tries values that overflow, and rejects them itself.
    """
    with _THREADS.limit(limits=1, user_api="blas"), np.errstate(all="ignore"):
        yield
