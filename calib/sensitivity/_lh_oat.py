"""LH-OAT, after van Griensven and others (2006)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from calib._base import checks
from calib._base.types import Floats, Ints
from calib._search.protocol import Task
from calib.sensitivity._design import LEVEL, Design, Free, Indices, scale_of, with_interval


@dataclass(frozen=True, kw_only=True)
class LHOAT(Design):
    """Change each parameter a little at each point of a Latin hypercube.

    Attributes:
        samples: The points. Each takes a run, and one more per parameter.
        change: The step as a share of the range, so that it is not nil where a value is 0.
            A whole number changes by at least 1.
    """

    samples: int = 50
    change: float = 0.05

    name: ClassVar[str] = "lh_oat"
    _title: ClassVar[str] = "LH-OAT"
    _blocks: ClassVar[str] = "hypercube points"
    _meaning: ClassVar[str] = (
        "The effect is the mean size of the output's relative change, divided by the parameter's "
        "change as a share of its range. Outputs near zero weigh heavily."
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "samples", checks.whole_number(self.samples, "samples", 2))
        checks.number(self.change, "change", 1e-9, 0.5)

    def _shape(self, free: Free) -> tuple[int, int]:
        return self.samples, len(free) + 1

    def _values(self, task: Task) -> Floats:
        scale, base = scale_of(task.parameters), task.latin_hypercube(self.samples)
        points = scale.to_points(base)
        signs = task.rng.choice([-1.0, 1.0], base.shape)
        leaves = np.abs(points + signs * self.change - 0.5) > 0.5
        signs[leaves | (base == np.where(signs > 0, scale.high, scale.low))] *= -1
        moved = scale.to_values(points + signs * self.change)
        moved = np.where(moved == base, base + signs, moved).clip(scale.low, scale.high)
        is_moved = np.eye(task.dimensions + 1, task.dimensions, -1, dtype=bool)
        return np.where(is_moved, moved[:, None], base[:, None]).reshape(-1, task.dimensions)

    def _indices(self, free: Free, rows: Ints, values: Floats, outputs: Floats) -> Indices:
        from scipy.stats import t

        x = scale_of(free).to_points(values).reshape(-1, len(free) + 1, len(free))
        y = outputs.reshape(len(x), len(free) + 1, -1)
        steps = np.abs(x[:, 1:] - x[:, :1]).sum(axis=2, keepdims=True)
        # Sizes are averaged, since a metric that changes its sign would have a mean of zero.
        size = np.maximum((np.abs(y[:, 1:]) + np.abs(y[:, :1])) / 2, np.finfo(float).tiny)
        effects = np.abs(y[:, 1:] - y[:, :1]) / size / steps
        error = effects.std(axis=0, ddof=1) / np.sqrt(len(x))
        half_width = t.ppf((1 + LEVEL) / 2, len(x) - 1) * error
        return with_interval("effect", effects.mean(axis=0).T, half_width.T)
