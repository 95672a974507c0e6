"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first call, and keep the machine code on disk where a folder is writable.

    Never with fastmath: a parameter set must give the same bits in any position of any batch.
    A kernel calls only kernels of its own file, because numba's cache misses edits to others.
    """
    options = {"error_model": "numpy", "nogil": True}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**options)(function))


def inline(function: _Function) -> _Function:
    """Compile a small helper into the kernels that call it, so that their loops vectorise."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))
