"""Calls the user's measurement function, on single values or on many draws."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from calib._base import checks
from calib._base.errors import InputError
from calib._base.types import Floats

_DRAWS_COMPARED = 5


class UndefinedError(InputError):
    """The function has no finite value at some inputs."""


class Function:
    def __init__(self, function: Callable[..., Any], names: Sequence[str]) -> None:
        self._function, self._names = function, names
        try:
            inspect.signature(function).bind(**dict.fromkeys(names))
        except TypeError as error:
            raise InputError(
                f"The function must take {', '.join(names)} as keywords: {error}."
            ) from None
        except ValueError:
            pass  # Compiled functions show no signature.

    def at(self, point: Floats) -> float:
        arguments = dict(zip(self._names, point.tolist(), strict=True))
        try:
            with np.errstate(all="ignore"):
                value = self._function(**arguments)
        except (ArithmeticError, ValueError) as error:
            raise _undefined(arguments, f"fails ({error})") from error
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if not (checks.is_number(value) or isinstance(value, complex)):
            raise InputError(f"The function must return one number, not {value!r}.")
        if isinstance(value, complex) or not math.isfinite(value):
            raise _undefined(arguments, f"is {value}")
        return float(value)

    def over(self, draws: Floats) -> Floats:
        """Return the value for each row: in one call if the function works on arrays."""
        values = self._at_once(draws)
        return np.array([self.at(row) for row in draws]) if values is None else values

    def _at_once(self, draws: Floats) -> Floats | None:
        try:
            with np.errstate(all="ignore"):
                columns = dict(zip(self._names, draws.T.copy(), strict=True))
                values = np.asarray(self._function(**columns), dtype=float)
        except Exception:  # Written for numbers. A true fault shows again in the single calls.
            return None
        if values.shape != (len(draws),) or not np.isfinite(values).all():
            return None
        # A function may take arrays and yet mix their elements, as np.max([a, b]) does.
        singly = [self.at(row) for row in draws[:_DRAWS_COMPARED]]
        agrees = np.allclose(values[:_DRAWS_COMPARED], singly, rtol=1e-12, atol=0)
        return values if agrees else None


def _undefined(arguments: dict[str, float], what: str) -> UndefinedError:
    place = ", ".join(f"{name} = {value:.6g}" for name, value in arguments.items())
    return UndefinedError(
        f"The function {what} at {place}. Define it for all values that the inputs can take, "
        "or bound them with type_b."
    )
