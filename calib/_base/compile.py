"""The one way that kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Decorate a function of numbers and arrays, so that numba compiles it on its first call.

    The machine code is kept on disk where a folder is writable. There is no fastmath, because a
    parameter set must give the same bits in any position of any batch. Let a kernel call only
    kernels of its own file, because numba's cache misses edits to others.
    """
    import numba

    options = {"error_model": "numpy", "nogil": True}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**options)(function))


def inline(function: _Function) -> _Function:
    """Decorate a small helper that is compiled into each `kernel`, so that loops vectorise."""
    import numba

    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))
