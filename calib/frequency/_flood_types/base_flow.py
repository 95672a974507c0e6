"""Base flow under a flood, by a straight line or by a digital filter."""

import itertools
from functools import cached_property

import numpy as np

from calib._base.errors import unknown_name
from calib._base.types import Floats
from calib.frequency._flood_types.days import stretches

_METHODS = ("line", "filter")
_ALPHA = 0.925  # the usual value for daily flow


class BaseFlow:
    """Separates the floods of one record. Days are named by position."""

    def __init__(self, flow: Floats) -> None:
        self._flow = flow

    def under(self, start: int, end: int, method: str) -> Floats:
        """Return the base flow of these days, both included. It never exceeds the flow."""
        if method not in _METHODS:
            raise unknown_name("base flow separation", method, _METHODS)
        if method == "filter":
            return self._filtered[start : end + 1]
        flow = self._flow[start : end + 1]
        return np.minimum(np.linspace(flow[0], flow[-1], len(flow)), flow)

    @cached_property
    def _filtered(self) -> Floats:
        """Lyne and Hollick's filter: forward, backward and forward again."""
        base = self._flow.copy()
        for part in stretches(base):
            for direction in (1, -1, 1):
                base[part] = _one_pass(base[part][::direction].tolist())[::direction]
        return base


def _one_pass(flow: list[float]) -> list[float]:
    base = flow[:1]
    for before, now in itertools.pairwise(flow):
        base.append(min(_ALPHA * base[-1] + (1 - _ALPHA) / 2 * (before + now), now))
    return base
