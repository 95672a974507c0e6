"""One parameter, and the merging of a user's parameters over a model's own."""

import dataclasses
import difflib
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._parameters.prior import as_plain_prior, require_overlap


@dataclass(frozen=True)
class Parameter:
    """A value that the search varies, holds fixed, or derives from another.

    Attributes:
        low, high: The bounds of the search, both included.
        default: The value in the uncalibrated model.
        unit: For people only. Nothing is converted.
        log: Search evenly in the logarithm.
        integer: Take whole numbers only.
        fixed: Hold at `default`.
        factor: Multiply the model's own value instead of replacing it.
        targets: Model parameters that this one sets or multiplies as a group.
        tied: The name of a parent. Without bounds, copy it; with bounds, map its range on ours.
        prior: For a sampler: a scipy distribution, which the bounds cut off. By default, uniform
            on the searched scale.
        limits: The values that make physical sense. A model declares them, and wider bounds
            are refused.
    """

    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    default: float | None = None
    unit: str = ""
    log: bool = False
    integer: bool = False
    fixed: bool = False
    factor: bool = False
    targets: Sequence[str] = ()
    tied: str | None = None
    prior: Any = dataclasses.field(default=None, hash=False)
    limits: tuple[float, float] = (-math.inf, math.inf)

    def __post_init__(self) -> None:
        for field in ("low", "high", "default"):
            if getattr(self, field) is not None:
                object.__setattr__(self, field, checks.number(getattr(self, field), field))
        targets = (self.targets,) if isinstance(self.targets, str) else tuple(self.targets)
        object.__setattr__(self, "targets", targets)
        object.__setattr__(self, "prior", as_plain_prior(self.prior))
        self._check_role()
        if self.low is not None and self.high is not None:
            self._check_bounds(self.low, self.high)

    def _check_role(self) -> None:
        if not isinstance(self.fixed, bool):
            raise InputError(f"fixed is True or False. Write default={self.fixed!r}, fixed=True.")
        if self.fixed and self.tied:
            raise InputError("A parameter is fixed or tied, not both.")
        if self.prior is not None and not self.is_free:
            raise InputError("Only a free parameter takes a prior.")
        if self.fixed and self.default is None:
            raise InputError("A fixed parameter needs its value as default=.")
        if self.integer and self.default is not None and self.default % 1:
            raise InputError(f"An integer parameter cannot take the value {self.default:g}.")
        missing = (self.low, self.high).count(None)
        if missing == 1 or (missing == 2 and self.is_free):
            raise InputError("Give both bounds, low and high.")

    def _check_bounds(self, low: float, high: float) -> None:
        if low > high:
            raise InputError(f"The bounds ({low:g}, {high:g}) are reversed. Write (low, high).")
        if low == high:
            raise InputError(f"Both bounds are {low:g}. To fix a parameter, give one number.")
        if self.log and low <= 0:
            raise InputError(f"A log scale needs a lower bound above 0, not {low:g}.")
        if self.integer and (low % 1 or high % 1):
            raise InputError(f"An integer parameter needs whole bounds, not ({low:g}, {high:g}).")
        if self.is_free and self.default is not None and not low <= self.default <= high:
            raise InputError(f"The default {self.default:g} is outside ({low:g}, {high:g}).")
        require_overlap(self.prior, low, high)

    @property
    def is_free(self) -> bool:
        """Whether the search varies it."""
        return not self.fixed and self.tied is None


ParameterLike: TypeAlias = Parameter | Sequence[float] | float


def checked_parameters(given: Mapping[str, ParameterLike]) -> dict[str, Parameter]:
    """Return a user's `parameters=` as `Parameter` objects, or raise an `InputError`.

    As in `Problem`, a pair is a range and a number is a fixed value.
    """
    return merge_parameters({}, given, strict=False)


def merge_parameters(
    declared: Mapping[str, Parameter], given: Mapping[str, ParameterLike], *, strict: bool
) -> dict[str, Parameter]:
    """Lay `given` over `declared`. A `strict` model takes no names but its own."""
    if not isinstance(given, Mapping):
        raise InputError("parameters must be a mapping such as {'k': (1, 50)}.")
    merged = dict(declared)
    for name, value in given.items():
        if not isinstance(name, str) or not name:
            raise InputError(f"Parameter names must be text, not {name!r}.")
        try:
            checks.require_ordinary_size(value, "It")
            merged[name] = _override(declared.get(name), value)
        except InputError as error:
            raise InputError(f"Parameter {name!r}: {error}") from None
    parents = {parameter.tied for parameter in merged.values()}
    for name in given:
        is_helper = merged[name].targets or name in parents
        if declared and name not in declared and not is_helper:
            looks_misspelt = difflib.get_close_matches(name.lower(), declared, cutoff=0.8)
            if strict or looks_misspelt or merged[name].fixed:
                raise unknown_name("parameter", name, declared)
    return merged


def _override(own: Parameter | None, value: ParameterLike) -> Parameter:
    if isinstance(value, Parameter):
        inherit = own is not None and not (value.unit or value.factor)
        return dataclasses.replace(value, unit=own.unit) if own and inherit else value
    base = own or Parameter(default=0, fixed=True)
    if checks.is_number(value):
        fixed = checks.number(value, "the value")
        return dataclasses.replace(base, default=fixed, fixed=True, tied=None, prior=None)
    if isinstance(value, tuple | list | np.ndarray) and len(value) == 2:
        low, high = value
        return dataclasses.replace(base, low=low, high=high, default=None, fixed=False, tied=None)
    raise InputError(f"Give (low, high), a number or a calib.Parameter, not {value!r}.")
