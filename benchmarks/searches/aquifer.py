"""A synthetic inverse problem: the conductivity of each cell of a strip between two rivers."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

import calib

NOISE = 0.1


class Aquifer:
    """Steady drawdown in every second cell, in three pumping tests. Parameters are log10 K."""

    outputs = ("drawdown",)

    def __init__(self, cells):
        self.parameters = {f"k{i}": calib.Parameter(-2, 2, default=0) for i in range(cells)}
        place = (np.arange(cells) + 0.5) / cells
        self._pumped = np.array([place > well for well in (0.2, 0.5, 0.8)], float)

    def series(self, row):
        resistance = 100 * 10.0**-row / len(row)
        from_left = (self._pumped @ resistance / resistance.sum())[:, None]
        return np.cumsum((from_left - self._pumped) * resistance, axis=1)[:, ::2].ravel()

    def simulate(self, values):
        return self.series(np.fromiter((values[name] for name in self.parameters), float))


def aquifer(seed, cells=1000):
    """Return the problem for a smooth random field, observed with noise."""
    model, rng = Aquifer(cells), np.random.default_rng(seed)
    field = gaussian_filter1d(rng.standard_normal(cells), cells / 40)
    exact = model.series(0.5 * (field - field.mean()) / field.std())
    return calib.Problem(model, exact + rng.normal(0, NOISE, len(exact)), metrics="rmse")
