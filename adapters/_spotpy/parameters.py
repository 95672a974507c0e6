"""The parameters of a SPOTPY setup, however it declares them."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from calib import InputError, Parameter
from calib.plugin import warn

# SPOTPY estimates what a parameter is not given from 100,000 draws. As shares of a uniform range,
# its bounds and its guess then stray by less than this.
_BOUND_STRAY, _GUESS_STRAY = 3e-4, 0.01


def read_parameters(setup: Any, overridden: Collection[str]) -> tuple[Any, dict[str, Parameter]]:
    """Return SPOTPY's own table of the parameters, and ours in the same order."""
    from spotpy import parameter as theirs

    with _borrowed_random_state():
        table = theirs.get_parameters_array(setup)
    if not len(table):
        raise InputError(
            f"{type(setup).__name__} declares no SPOTPY parameters: as attributes of its own "
            "class, as a list called parameters, or by a method of that name."
        )
    objects = theirs.get_parameters_from_setup(setup)
    objects += _kept_objects(setup, theirs.Base, table["name"][len(objects) :].tolist())
    rows = zip(_unique_names(table["name"].tolist()), table, objects, strict=True)
    return table, {name: _convert(name, row, each, name in overridden) for name, row, each in rows}


@contextmanager
def _borrowed_random_state() -> Iterator[None]:
    """SPOTPY draws from numpy's global stream. Make that repeatable, and leave no trace."""
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(0)  # noqa: NPY002
    try:
        yield
    finally:
        np.random.set_state(state)  # noqa: NPY002


def _kept_objects(setup: Any, base: type, names: list[str]) -> list[Any]:
    """Return the objects behind the rows of a `parameters` method, if the setup keeps them."""
    for kept in (*getattr(setup, "__dict__", {}).values(), *vars(type(setup)).values()):
        is_list = isinstance(kept, list | tuple) and all(isinstance(each, base) for each in kept)
        if is_list and [each.name for each in kept] == names:
            return list(kept)
    return [None] * len(names)


def _unique_names(names: list[str]) -> list[str]:
    return [
        name if name and names.count(name) == 1 else f"{name or 'parameter'}_{number}"
        for number, name in enumerate(names, 1)
    ]


def _convert(name: str, row: Any, source: Any, is_overridden: bool) -> Parameter:
    low, high, guess = (float(row[field]) for field in ("minbound", "maxbound", "optguess"))
    kind = getattr(source, "rndfunctype", None)
    if kind == "List" or (low == high == 0 and row["random"] != 0):
        if not is_overridden:
            raise InputError(
                f"{name!r} is a List of values to try, which has no bounds to search within. "
                f"Give it a range or a value: parameters={{{name!r}: (low, high)}}."
            )
    elif kind == "Uniform":
        low, high, guess = _without_noise(low, high, guess, *source.rndargs)
    elif kind not in (None, "Constant") and not is_overridden:
        warn(
            f"{name!r} is searched evenly from {low:g} to {high:g}, not as {kind}. Unless the "
            "setup gives minbound and maxbound, SPOTPY draws these anew each time. For a "
            "repeatable search, give the range in parameters=.",
            code="distribution_ignored",
            parameter=name,
            distribution=kind,
            low=low,
            high=high,
        )
    is_whole = bool(row["as_int"])
    if is_whole:
        low, high, guess = math.ceil(low), math.floor(high), round(guess)
    if low == high:
        return Parameter(default=low, fixed=True, integer=is_whole)
    return Parameter(low, high, default=guess if low <= guess <= high else None, integer=is_whole)


def _without_noise(
    low: float, high: float, guess: float, start: float, end: float
) -> tuple[float, float, float]:
    """Replace what SPOTPY has estimated by the exact values, so that a seed repeats a search."""

    def exact(given: float, true: float, share: float) -> float:
        stray = share * (end - start)
        least, most = (float(f"{true + sign * stray:.4g}") for sign in (-1, 1))
        return float(true) if least <= given <= most else given

    return (
        exact(low, start, _BOUND_STRAY),
        exact(high, end, _BOUND_STRAY),
        exact(guess, (start + end) / 2, _GUESS_STRAY),
    )
