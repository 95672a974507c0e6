"""Linear algebra whose last digits do not depend on the machine's number of cores."""

import functools
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_LOCK = threading.RLock()  # the limit holds for the whole process


@contextmanager
def repeatable_algebra() -> Iterator[None]:
    """BLAS rounds differently with another number of threads, and a replay must not."""
    with _LOCK, _blas("scipy.linalg" in sys.modules).limit(limits=1), np.errstate(all="ignore"):
        yield


@functools.cache
def _blas(has_scipy: bool) -> Any:
    """Find those that are loaded. scipy brings one of its own, so they are found anew then."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
