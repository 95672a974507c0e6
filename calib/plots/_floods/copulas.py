"""The plot of two variables with a fitted copula."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from calib._base.errors import InputError
from calib.frequency import JointFit
from calib.frequency._samples.periods import as_periods
from calib.plots._drawing.figure import INK, PALE, add_legend, dots, literal, panels, style

_SIMULATED = 2000
_TITLES = {"and": "Both are exceeded", "or": "At least one is exceeded"}


def joint_return_periods(
    joint: JointFit,
    return_periods: ArrayLike = (10, 50, 100),
    *,
    labels: tuple[str, str] = ("x", "y"),
    seed: int = 0,
) -> Figure:
    """Draw the isolines of both kinds, over the observed pairs and simulated ones."""
    if not isinstance(joint, JointFit):
        raise InputError(f"This plot takes what fit_copula returns, not {type(joint).__name__}.")
    if isinstance(labels, str) or len(labels) != 2:
        raise InputError("labels takes two names, such as ('peak', 'volume').")
    periods = as_periods(return_periods).ravel()
    observed, simulated = joint.sample.to_numpy(), joint.simulate(_SIMULATED, seed=seed).to_numpy()
    corners = [joint.isoline(period, "or", points=3).to_numpy()[1, :2] for period in periods]
    low, high = observed.min(axis=0), np.vstack([observed, *corners]).max(axis=0)
    across, up = zip(low - 0.05 * (high - low), high + 0.3 * (high - low), strict=True)
    figure, every = panels(2, height=4.2)
    for axes, (kind, title) in zip(every, _TITLES.items(), strict=True):
        axes.plot(*simulated.T, **dots(_SIMULATED), color=PALE, label="simulated")
        axes.plot(*observed.T, **dots(len(observed)), color=INK, label="observed")
        for place, period in enumerate(periods):
            line = joint.isoline(period, kind)
            axes.plot(line["x"], line["y"], **style(place, marker="", label=f"{period:g} years"))
        axes.set(title=title, xlim=across, ylim=up)
        axes.set(xlabel=literal(labels[0]), ylabel=literal(labels[1]))
    add_legend(figure)
    return figure
