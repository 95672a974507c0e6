"""Plots of Markov chains."""

import itertools

import numpy as np
from matplotlib.figure import Figure

from calib._base.errors import InputError
from calib._results.result import Result
from calib._results.view import ResultView
from calib.plots._drawing.figure import WIDTH, literal, panels

_MOST_TRACES = 12
_MOST_IN_PAIRS = 6
_MOST_POINTS = 1500


def traces(result: Result) -> Figure:
    """Draw the chains of up to 12 parameters, those with the worst R-hat first."""
    chains = ResultView(result).front.chains
    names = chains.diagnostics["r_hat"].nlargest(_MOST_TRACES)
    figure, all_axes = panels(len(names), columns=2, height=1.7)
    total, kept = chains.all_states.shape[1], chains.states.shape[1]
    steps = np.arange(0, total, 1 + total // _MOST_POINTS)
    for axes, (name, r_hat) in zip(all_axes, names.items(), strict=False):
        axes.plot(steps, chains.draws(str(name), with_burn_in=True)[:, steps].T, linewidth=0.4)
        axes.axvspan(0, total - kept, color="0.9", zorder=0)
        draws = chains.draws(str(name))
        if room := 0.5 * np.ptp(draws):
            axes.set_ylim(draws.min() - room, draws.max() + room)
        axes.set(xlabel="step (grey: burn-in)", xlim=(0, total))
        axes.set_title(f"{literal(name)}: R-hat {r_hat:.3f}")
    return _with_caution(figure, result)


def pairs(result: Result, *, parameters: list[str] | None = None) -> Figure:
    """Draw the posterior's histograms and pairs, of these `parameters` or the first six."""
    view = ResultView(result)
    free = view.problem.free
    names = parameters or free[:_MOST_IN_PAIRS]
    if not set(names) <= set(free):
        raise InputError(f"parameters must be among the free ones: {', '.join(free)}.")
    draws, count = [view.front.chains.draws(name).ravel() for name in names], len(names)
    figure, all_axes = panels(count**2, columns=count, height=min(3, WIDTH / count))
    some = slice(None, None, 1 + len(draws[0]) // _MOST_POINTS)
    for axes, (row, column) in zip(
        all_axes, itertools.product(range(count), repeat=2), strict=True
    ):
        if row == column:
            axes.hist(draws[row], 30)
        else:
            axes.plot(draws[column][some], draws[row][some], ".", markersize=1.5, alpha=0.4)
        axes.set_visible(column <= row)
        axes.locator_params(nbins=2)
        axes.tick_params(labelbottom=row == count - 1, labelleft=row > column == 0, labelsize=7)
        axes.set_xlabel(literal(names[column], 16) if row == count - 1 else "")
        axes.set_ylabel(literal(names[row], 16) if row > column == 0 else "")
    return _with_caution(figure, result)


def _with_caution(figure: Figure, result: Result) -> Figure:
    if any(ResultView(result).front.chains.warnings()):
        figure.suptitle("The chains have not converged", color="#b3400a")
    return figure
