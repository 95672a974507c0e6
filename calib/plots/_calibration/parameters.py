"""How well the runs pin each parameter down."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calib._base.types import Floats, Ints
from calib._parameters.wide_bounds import are_wide, bounds_of
from calib._results.front import Front
from calib._results.result import Result
from calib._results.view import ResultView
from calib.plots._calibration.source import best_name, chosen_names, front_of, objective_label
from calib.plots._drawing import figure as _figure
from calib.plots._drawing.figure import BLUE, RED, SKY, STAR, add_legend, dots, with_unit

_BINS = 20


def parameter_scatter(
    result: Result, *, parameters: Sequence[str] | None = None, objective: str | None = None
) -> Figure:
    """Plot an objective against each parameter, with a dot per run.

    Args:
        parameters: By default all free ones.
        objective: Its name. If there are several and none is named, the dots are the Pareto
            set, and their height is the distance from the ideal point.
    """
    front, view = front_of(result), ResultView(result)
    names = front.objectives.names
    if objective is None and len(names) > 1:
        numbers, heights = front.members[0], front.distances
        label, each = "distance from the ideal point", "member of the Pareto set"
    else:
        place = names.index(chosen_names("objective", objective, names)[0])
        numbers, heights = front.candidates[0], front.candidates[1][:, place]
        label, each = objective_label(front, names[place]), "run"
    figure, by_name = _panels(view, parameters)
    for name, axes in by_name.items():
        values, is_best = _values(view, name, numbers), numbers == front.best
        low, high = axes.get_xlim()
        shown = (values >= low) & (values <= high)
        axes.plot(values[shown], heights[shown], **dots(shown.sum()), color=BLUE, label=each)
        axes.plot(values[is_best], heights[is_best], **STAR, label=best_name(front))
        _figure.fit_scale(axes, "y", heights[shown])
        if not shown.all():
            axes.set_title(f"{np.sum(~shown)} runs lie outside", loc="left", fontsize="small")
    figure.supylabel(label, fontsize="medium")
    add_legend(figure)
    return figure


def parameter_histograms(result: Result, *, parameters: Sequence[str] | None = None) -> Figure:
    """Plot each parameter's values in the Pareto set, or with one objective in the best runs.

    Args:
        parameters: By default all free ones.
    """
    front, view = front_of(result), ResultView(result)
    numbers, label = _good(front)
    figure, by_name = _panels(view, parameters)
    for name, axes in by_name.items():
        counts, edges = np.histogram(_values(view, name, numbers), _edges(view, name))
        axes.stairs(counts, edges, fill=True, color=SKY, label=label)
        best = _values(view, name, np.array([front.best]))[0]
        axes.axvline(best, color=RED, linewidth=1.8, label=best_name(front))
        axes.locator_params(axis="y", integer=True)
    figure.supylabel("parameter sets", fontsize="medium")
    add_legend(figure)
    return figure


def _panels(view: ResultView, parameters: Sequence[str] | None) -> tuple[Figure, dict[str, Axes]]:
    """Return a panel for each parameter, which spans its bounds unless they are very wide."""
    problem = view.problem
    names = chosen_names("free parameter", parameters, problem.free)
    columns = 2 if len(names) == 4 else 3 if len(names) < 10 else 4
    figure, every = _figure.panels(len(names), columns=columns, height=2 if len(names) > 3 else 2.8)
    for name, axes in zip(names, every, strict=True):
        parameter, edges = problem.parameters[name], _edges(view, name)
        low, high = edges[0], edges[-1]
        if parameter.log and high / low > 10:
            _figure.use_log_scale(axes, "x", low, high)
        else:
            axes.locator_params(axis="x", integer=parameter.integer)
        axes.set_xlabel(with_unit(name, parameter.unit, 24))
        axes.set_xlim(low, high)
    return figure, dict(zip(names, every, strict=True))


def _edges(view: ResultView, name: str) -> Floats:
    parameter = view.problem.parameters[name]
    low, high = _span(view, name)
    if not parameter.integer:
        return np.asarray((np.geomspace if parameter.log else np.linspace)(low, high, _BINS + 1))
    if parameter.log:
        return np.asarray(np.unique(np.geomspace(low, high + 1, _BINS + 1).round()) - 0.5)
    # Bins of equally many whole numbers, or the histogram would show a comb.
    width = math.ceil((high - low + 1) / _BINS)
    return np.asarray(np.arange(low, high + width + 1, width) - 0.5)


def _span(view: ResultView, name: str) -> tuple[float, float]:
    """Return the bounds, or where the good values would be a mere line in them, their stretch."""
    parameter, good = view.problem.parameters[name], _values(view, name, _good(view.front)[0])
    best, bounds = _values(view, name, np.array([view.front.best]))[0], bounds_of(parameter)
    if not are_wide(parameter, float(np.abs(good).max())):
        return bounds
    margin = max(np.ptp(good) / 10, abs(best) / 2) or 1.0
    low, high = max(bounds[0], good.min() - margin), min(bounds[1], good.max() + margin)
    return (math.floor(low), math.ceil(high)) if parameter.integer else (low, high)


def _good(front: Front) -> tuple[Ints, str]:
    """Return the runs that stand for a good fit, and their name."""
    if len(front.objectives.names) > 1:
        return front.members[0], "Pareto set"
    runs, objectives = front.candidates
    order = np.argsort(objectives[:, 0], kind="stable")
    return runs[order[: math.ceil(len(runs) / 10)]], "best tenth of the runs"


def _values(view: ResultView, name: str, numbers: Ints) -> Floats:
    return view.values(numbers, [name])[:, 0]
