"""Moves in the unit cube that several searches share."""

import numpy as np

from .types import Bools, Floats


def reflect(points: Floats) -> Floats:
    """Mirror points back into the unit cube. Clipping would pile them up on the bounds."""
    outside = (points < 0) | (points > 1)
    mirrored = points.copy()
    mirrored[outside] = 1 - np.abs(points[outside] % 2 - 1)
    return mirrored


def some_coordinates(shape: tuple[int, ...], chance: float, rng: np.random.Generator) -> Bools:
    """Mark each coordinate with this chance, and at least one of every point."""
    lots = rng.random(shape)
    return np.asarray((lots < chance) | (lots == lots.min(axis=1, keepdims=True)))
